"""How `compliance` tells the apps above it of its results."""

from django.dispatch import Signal

# Sent inside the transaction, with `resource_ids` and `now`, when a certification of theirs has a new standing.
standing_changed = Signal()
