"""L4: stored lines read the same for ever."""

import zlib

import orjson
from hypothesis import given
from hypothesis import strategies as st

from billing.rules.lines import DecidedLine, NoPayLine, ProvisionLine, TradeLine
from billing.rules.packing import pack, unpack
from billing.rules.versions import Difference

WHOLE = st.integers(-(10**18), 10**18)
VALUES = {str: st.text(max_size=5), int: WHOLE, int | None: st.none() | WHOLE}
LINES = st.one_of(
    st.builds(kind, **{name: VALUES[hint] for name, hint in kind.__annotations__.items()})
    for kind in (TradeLine, NoPayLine, ProvisionLine, DecidedLine)
)


@given(st.lists(LINES, max_size=6), st.lists(st.text()), st.dictionaries(st.text(), st.text()))
def test_whatever_is_packed_comes_back(lines, withdrawn, causes):
    found = unpack(pack(Difference(lines, withdrawn, causes)))
    assert (sorted(map(repr, found.lines)), found.withdrawn, found.causes) == (
        sorted(map(repr, lines)),
        withdrawn,
        causes,
    )


def test_the_stored_form_binds_values_to_fields_by_name():
    fields = ["reason", "name", "id", "charge", "decided_at"]
    row = ["Short.", "A share", "PENALTY/1", "PENALTY", "2026-07-16T16:00:00Z"]
    table = {"fields": fields, "rows": [row], "amounts": [40_00000]}
    stored = zlib.compress(orjson.dumps({"lines": {"decided": table}, "withdrawn": [], "causes": {}}))
    (line,) = unpack(stored).lines
    assert (line.id, line.reason, line.amount) == ("PENALTY/1", "Short.", 40_00000)
