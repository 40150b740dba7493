"""How an app tells the apps above it, which it cannot import, that their inputs change.

All but the last two are sent inside the writing transaction, by the model that changes, with `now`, `actor` and
`cause`: a sentence that says which load, version, setting or decision it was, and why.
"""

from django.dispatch import Signal

# These two also have `touched`, a set of tuples that says which rows; see each table's `Facts.watch`.
# The first comes before the write, so that overdue work can run on the inputs that it would have had on time.
inputs_changing = Signal()
inputs_changed = Signal()
# The same two for the Master File, once for each load, edit or approval. `touched` lists the spans of dates.
versions_changing = Signal()
versions_changed = Signal()
# Lines of these `trade_dates` have been made, changed or withdrawn, or what they wait for has changed.
# `lines`, if given, names them: a trade's by its id, and a rescission's by its SC and its key.
money_changed = Signal()
# `trades` is about to bring gates up to `now`. Bids whose close is overdue must close first (B15).
support_needed = Signal()
# A file of schedules has been read. `units` has the resource ids that it gives for each market and hour's start.
# Receivers return notices for whoever loads it.
results_read = Signal()
