"""Whose rows a view serves. Each routed view says so in `serves`, and the privacy tests hold it to that."""

from enum import Enum


class Serves(Enum):
    OWN_ROWS = "Each SC reads and changes only its own rows. Staff read everyone's."
    SHARED_ROWS = "Any token reads them, and they tell nothing of an SC's business."
    STAFF = "An SC's token is refused."
    PUBLIC = "It needs no token."
