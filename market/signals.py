"""How `market` tells the apps above it, which it cannot import, that their inputs change.

The first two are sent inside the writing transaction, by the model that changes, with `touched` (a set of tuples that
says which rows; see each table's `Facts.watch`), `now` and `actor`.
"""

from django.dispatch import Signal

# Before the write, so that overdue work can run on the inputs that it would have had on time.
inputs_changing = Signal()
inputs_changed = Signal()
# A file of schedules has been read. `units` has the resource ids that it gives for each market and hour's start.
# Receivers return notices for whoever loads it.
results_read = Signal()
