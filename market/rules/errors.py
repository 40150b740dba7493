"""Refusals that every entry point shows to its user as they are."""


class RuleError(Exception):
    """The request cannot be carried out. The message says why, in words for the user."""


class ConflictError(RuleError):
    """What the caller saw has changed since."""
