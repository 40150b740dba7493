from costs.rules.exact import PLACES
from market.db.fields import ScaledField


class BillionthsField(ScaledField):
    """Cost data, an index or a future, with all of its nine decimals."""

    places = PLACES
