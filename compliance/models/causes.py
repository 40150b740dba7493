"""R8: why a result is worked out again."""

from django.db import models

from compliance.models.polled import Polled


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

    def take_cause(self, otherwise: str) -> str:
        """The waiting causes as one text. The caller saves the row without them."""
        causes = dict.fromkeys(self.due_causes.splitlines())
        self.due_causes = ""
        return " ".join(causes) or otherwise


def cause_field() -> "models.TextField[str, str]":
    return models.TextField(
        blank=True,
        db_default="",
        default="",
        help_text="Which load, version, setting or decision, and who made it. The first release kept none.",
    )
