"""JSON that is past a limit is refused without being built."""

import json
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from market.api.json_limits import _structure, check_counts

TOO_LONG = {
    "numbers": b"[" + b"1.1," * 500_000 + b"1.1]",
    "rows": json.dumps([{"name": 'a,"]', "hours": [1, 2]}] * 50_001).encode(),
    "nested": json.dumps({"rows": [{"mw": 1.1}] * 50_001}).encode(),
    "many lists": json.dumps([[1.1] * 40_000] * 64).encode(),
}


@pytest.mark.parametrize("case", TOO_LONG)
def test_too_long_a_list_is_refused_unbuilt(alfa, case):
    body = TOO_LONG[case]
    alfa.post("trades/", [])
    tracemalloc.start()
    try:
        refusal = alfa.post("trades/", body, 413, check=False)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert ("2,500,000 values" if case == "many lists" else "50,000 rows") in refusal["message"]
    assert peak < 20 * len(body)  # Built, each of these takes over 25 times its bytes.


def test_a_list_at_the_limit_passes_whatever_its_text_holds():
    check_counts(json.dumps([{"name": "\\", "hours": "1,2,3"}] * 49_999 + [{"note": "," * 60_000}]).encode())
    assert _structure(json.dumps(["," * 200_000, 1]).encode()) == b"[,]"


def _marks(value):
    if isinstance(value, list):
        return f"[{','.join(map(_marks, value))}]"
    return f"{{{','.join(map(_marks, value.values()))}}}" if isinstance(value, dict) else ""


_TEXT = st.text('"\\,[]{}aé', max_size=5)


@given(st.recursive(_TEXT | st.integers(), lambda inner: st.lists(inner) | st.dictionaries(_TEXT, inner), max_leaves=9))
def test_no_text_is_taken_for_structure(value):
    assert _structure(json.dumps(value, ensure_ascii=False).encode()).decode() == _marks(value)
