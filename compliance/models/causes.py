"""R8: why a result is worked out again."""

from django.db import models

from compliance.models.polled import Polled

# It begins the line of a cause that only the present SC may read (F4). No cause has a tab of its own.
PRIVATE = "\t"


class Reworked(Polled):
    """A result whose next version names its cause."""

    due_causes = models.TextField(
        blank=True,
        db_default="",
        default="",
        help_text="The loads, versions, settings and decisions that it has yet to take in, one to a line.",
    )

    class Meta:
        abstract = True

    def take_cause(self, otherwise: str, has_moved: bool = False) -> str:
        """The waiting causes as one text. The caller saves the row without them."""
        waiting = self.due_causes.splitlines()
        readable = (line for line in waiting if not (has_moved and line.startswith(PRIVATE)))
        causes = dict.fromkeys(line.removeprefix(PRIVATE) for line in readable)
        self.due_causes = ""
        return " ".join(causes) or otherwise


def cause_field() -> "models.TextField[str, str]":
    return models.TextField(
        blank=True,
        db_default="",
        default="",
        help_text="Which load, version, setting or decision, and who made it. The first release kept none.",
    )
