"""A reader that only polls."""

from tests.api.client import pick


class Poller:
    def __init__(self, api, path, *key):
        self.api, self.path, self.key = api, path, key
        self.since = "2020-01-01T00:00:00Z"
        self.rows = {}

    def poll(self):
        """Returns the rows that came."""
        page = self.api.get(f"{self.path}?changed_since={self.since}&page_size=2")
        self.since = page["as_of"]
        came = page["results"] + self.api.rows(page["next"])
        self.rows.update(zip(pick(came, *self.key), came, strict=True))
        return came

    def marks(self):
        return pick(self.poll(), "up_to_date")

    def has_all(self):
        self.poll()
        whole = self.api.rows(self.path)
        return self.rows == dict(zip(pick(whole, *self.key), whole, strict=True))
