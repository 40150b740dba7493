from dataclasses import replace

import pytest

from market.files import columns
from market.files.layouts import Layout
from market.files.sheets import Upload
from market.imports.records import unit_records, with_starts_at
from market.models import Bid, Configuration, Load
from market.operations.loads.loading import from_records, load_file
from market.operations.loads.staging import Facts
from market.signals import inputs_changed, inputs_changing
from tests.support import EARLY, load

pytestmark = pytest.mark.usefixtures("cast")


@pytest.mark.parametrize("order", [("reg_low_mw", "reg_high_mw"), ("reg_high_mw", "reg_low_mw")])
def test_columns_bind_to_fields_by_name_whatever_their_order_in_the_layout(order):
    def records(table, known):
        for record in unit_records(table, known):
            record.name = record.configuration
            yield record

    values = ("pmin_mw", "pmax_mw", "reg_low_mw", "reg_high_mw")
    layout = Layout("ranges", [columns.RESOURCE, columns.CONFIGURATION, *map(columns.mw, (*order, *values[:2]))])
    facts = Facts(Configuration, ("resource", "name"), values, watch=("resource",))
    file = Upload.from_bytes("ranges.csv", b"resource_id,pmin_mw,pmax_mw,reg_low_mw,reg_high_mw\nUNIT,0,200,20,90\n")
    load_file(file, [from_records(layout, facts, records, "")], "staff", EARLY)
    stored = Configuration.objects.get(resource="UNIT")
    assert (stored.reg_low_mw, stored.reg_high_mw) == (2000, 9000)


def test_rows_that_are_all_key_are_added_kept_and_withdrawn(monkeypatch):
    monkeypatch.setattr(Bid._meta.get_field("bid_mw"), "get_default", lambda: 0)
    hour = ("starts_at", "resource")
    facts = Facts(Bid, ("starts_at", "market", "resource", "configuration"), (), ("starts_at", "market"), scope=hour)
    layout = Layout("marks", [columns.TRADE_DATE, columns.HOUR, columns.MARKET, columns.RESOURCE])
    layout = replace(layout, columns=[*layout.columns, columns.CONFIGURATION])
    importer = from_records(layout, facts, lambda table, known: with_starts_at(table, table.records()), "")

    def marks(*markets):
        rows = "".join(f"2026-07-15,8,{market},UNIT\n" for market in markets)
        file = Upload.from_bytes("marks.csv", f"trade_date,hour,market,resource_id\n{rows}".encode())
        (changes,) = load_file(file, [importer], "staff", EARLY).changes
        return changes.new, changes.unchanged, changes.withdrawn

    assert marks("DAM", "DAM") == (1, 0, 0)
    assert marks("DAM", "RTM") == (1, 1, 0)
    assert marks("RTM") == (0, 1, 1)


@pytest.mark.parametrize("signal", [inputs_changing, inputs_changed])
def test_the_signals_of_a_load_say_who_loaded_what_and_why(signal):
    heard = []

    def listen(cause, load, **_):
        heard.append((cause, load))

    signal.connect(listen)
    load("trade_date,hour,product,rate\n2026-07-15,8,SPT,1", name="rates.csv", reason="CAISO republished them.")
    stored = Load.objects.get()
    assert heard == [
        (f"staff loaded rates.csv (load {stored.pk}) at 05:00 PDT on 2026-07-14: CAISO republished them.", stored)
    ]
