"""Every kind of file, saved in every ordinary way, stores the same rows."""

import csv
import re
from datetime import date, datetime
from decimal import Decimal

import pytest
from django.db import transaction

from bidding import models as bidding
from billing.models import BaseObligation
from compliance.models import Award, Interval, Outage, TelemetryBlock, Verification
from config.importers import KINDS
from costs.models import CostIndex, CostTerms, GasFuture, HeatCurve, StartUpCurve, TransitionList, Usage, UseLimit
from market.models import (
    Bid,
    Configuration,
    Coordinator,
    NodeHub,
    Price,
    RampStep,
    Resource,
    Schedule,
    Setting,
    UserRate,
)
from tests.files.saving import CLEAN, as_csv, as_xlsx, as_zip, grid, typed_rows
from tests.support import NP15, at, load
from trades.models import Trade
from trades.reports import trade_record

pytestmark = pytest.mark.django_db

MODELS = (Coordinator, Resource, Configuration, RampStep, NodeHub, Price, UserRate, Bid, Schedule)
MODELS += (Award, Interval, Outage, TelemetryBlock, Verification)
MODELS += (Setting, CostTerms, HeatCurve, StartUpCurve, TransitionList, CostIndex, GasFuture, bidding.Bid)
MODELS += (UseLimit, Usage, BaseObligation)
# These differ from one load to the next.
NOT_COMPARED = ("changed_at", "id", "load", "cause", "source")
TRADE_TERMS = ("market", "trade_date", "hour", "product", "from_sc", "to_sc", "location", "mw", "name", "depends_on")
NUMBERS = r".*_mw|mw|MW|mwh|price|rate|.*_per_min|.*_hz|.*_rate|vom_.*|.*_mmbtu|.*_cost|henry_hub|basis"
TIMES = "time|interval_start|issued_at|starts_at|ends_at"
TITLES = {
    "hour": "HE",
    "from_sc": "From SC",
    "mw": "Quantity (MW)",
    "price": "Price ($/MW)",
    "pmax_mw": "PMax [MW]",
    "meter_mw": "Meter MW",
    "ramp_mw_per_min": "Ramp Rate (MW/min)",
    "time": "Time PT",
    "heat_rate": "Heat Rate (Btu/kWh)",
    "henry_hub": "Henry Hub ($/MMBtu)",
    "fuel_mmbtu": "Fuel MMBtu",
    "startup_cost": "Startup Cost ($/start)",
}


def trade_terms():
    return sorted(tuple(trade_record(trade)[name] for name in TRADE_TERMS) for trade in Trade.objects.all())


def comparable(row):
    """Causes and reasons name their load by its id, which PostgreSQL does not give out again after a rollback."""
    text = repr([bytes(value) if isinstance(value, memoryview) else value for value in row])
    return re.sub(r"\(load \d+\)", "(load)", text)


def stored(save):
    with transaction.atomic():
        for kind, text in CLEAN.items():
            report = load(save(grid(text)))
            assert (report.kinds, sum(changes.rejected for changes in report.changes)) == ([kind], 0)
        rows = {Trade: trade_terms()}
        for model in MODELS:
            names = [field.name for field in model._meta.concrete_fields if field.name not in NOT_COMPARED]
            found = model.objects.values_list(*names)
            rows[model] = sorted(map(comparable, found))
        transaction.set_rollback(True)
    return rows


def values(columns, change, **dialect):
    def save(rows):
        chosen = [bool(re.fullmatch(columns, title)) for title in rows[0]]
        body = [[change(c) if c and on else c for c, on in zip(row, chosen, strict=True)] for row in rows[1:]]
        return as_csv([rows[0], *body], **dialect)

    return save


def titles(change):
    return lambda rows: as_csv([map(change, rows[0]), *rows[1:]])


def words(**others):
    return values(
        "market|service|product|certified|online|on_agc", lambda c: " ".join(others.get(w, w) for w in c.split())
    )


def dates(form):
    return values(".*_date", lambda cell: form.format(date.fromisoformat(cell)))


def times(form):
    return values(TIMES, lambda cell: form.format(datetime.fromisoformat(cell), utc=at(cell)))


def european(cell):
    return f"{Decimal(cell):,}".translate(str.maketrans(",.", ".,"))


FORMS = {
    "utf-8 with a mark": lambda rows: as_csv(rows, "utf-8-sig"),
    "utf-16 with tabs": lambda rows: as_csv(rows, "utf-16", delimiter="\t"),
    "utf-16 with no mark": lambda rows: as_csv(rows, "utf-16-be"),
    "windows-1252": lambda rows: as_csv(rows, "cp1252"),
    "semicolons": lambda rows: as_csv(rows, delimiter=";"),
    "sep line": lambda rows: b"sep=^\r\n" + as_csv(rows, delimiter="^"),
    "line feeds": lambda rows: as_csv(rows, lineterminator="\n"),
    "carriage returns": lambda rows: as_csv(rows, lineterminator="\r"),
    "all in quotes": lambda rows: as_csv(rows, quoting=csv.QUOTE_ALL),
    "title rows": lambda rows: as_csv([["Desk report, July"], ["Trade Date", "7/15/2026"], [], *rows]),
    "empty rows": lambda rows: as_csv([each for row in rows for each in (row, [], [""] * len(row))]) + b"\x1a",
    "trailing columns": lambda rows: as_csv([[*row, "", "", ""] for row in rows]),
    "columns reversed": lambda rows: as_csv([row[::-1] for row in rows]),
    "unknown column": lambda rows: as_csv([["Remarks", *rows[0]], *(["one, two\nthree", *row] for row in rows[1:])]),
    "pasted together": lambda rows: as_csv(rows[:2], "utf-8-sig") + as_csv([rows[0], *rows[2:]], "utf-8-sig"),
    "titles with spaces": titles(lambda title: f" {title.replace('_', ' ').title()} "),
    "titles in capitals": titles(str.upper),
    "titles with units": titles(lambda title: TITLES.get(title, title)),
    "lower case": values("(?!name|document).*", str.lower),
    "padded": values(".*", lambda cell: f"  {cell}\t"),
    "non-breaking spaces": values(".*", lambda cell: f"\u00a0{cell} ".replace(" ", "\u00a0")),
    "kept as text": values(".*_id|.*_sc", lambda cell: f'="{cell}"'),
    "long words": words(DAM="Day-Ahead", RTM="Real-Time", NON_SPIN="Non-Spin", REG_UP="Reg Up", Y="yes", N="no"),
    "short words": words(DAM="DA", RTM="RT", SPIN="Spin", SPT="Spin", RUT="Reg Up", Y="true", N="FALSE"),
    "month first": dates("{0.month}/{0.day}/{0.year}"),
    "day first": dates("{:%d/%m/%Y}"),
    "month names": dates("{:%d-%b-%Y}"),
    "hour 08": values("hour", lambda cell: cell.zfill(2)),
    "hour 8.0": values("hour|interval", "{}.0".format),
    "hour HE8": values("hour", "HE{}".format),
    "hour HE08": values("hour", lambda cell: f"HE{cell:0>2}"),
    "time with a space": times("{}"),
    "time with a Z": times("{utc:%Y-%m-%dT%H:%M:%S}Z"),
    "time with an offset": times("{} -07:00"),
    "time with AM or PM": times("{:%m/%d/%Y %I:%M:%S %p}"),
    "thousands": values(NUMBERS, lambda cell: f"{Decimal(cell):,}"),
    "decimal commas": values(NUMBERS, european, delimiter=";"),
    "dollars": values(
        "price|rate|MW|vom_.*|.*_cost|henry_hub|basis", lambda cell: f"${Decimal(cell):,}".replace("$-", "-$")
    ),
    "float noise": values(NUMBERS, lambda cell: f"{float(cell) * (1 + 2e-16):.17g}"),
    "exponents": values(f"{NUMBERS}|hour", lambda cell: f"{float(cell):.10E}"),
    "workbook of text": as_xlsx,
    "workbook of numbers and dates": lambda rows: as_xlsx(typed_rows(rows)),
    "workbook with a cover": lambda rows: as_xlsx(
        {"Cover": [["Desk", "West"]], "Empty": [], "July": [["Title"], [], *([None, *r] for r in typed_rows(rows))]}
    ),
    "zip": lambda rows: as_zip({"data/file.csv": as_csv(rows), "README.txt": "Notes", "__MACOSX/._file.csv": "x"}),
    "workbook in a zip": lambda rows: as_zip({"file.xlsx": as_xlsx(typed_rows(rows))}),
}
_clean = {}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_stores_what_the_clean_file_does(form):
    if not _clean:
        _clean.update(stored(as_csv))
    assert all(_clean.values())
    assert stored(FORMS[form]) == _clean


def test_the_clean_files_store_what_they_say_and_load_again_unchanged():
    assert CLEAN.keys() == KINDS.keys() - {"grdt", "unavailability", "exemptions"}
    for text in CLEAN.values():
        load(text)

    def rows(model, *names):
        return set(model.objects.values_list(*names))

    he8, he9 = at("2026-07-15T07:00"), at("2026-07-08T08:00")
    assert rows(Coordinator, "sc_id", "name") == {("ALFA", "Alfa Énergie"), ("BETA", "Beta Power"), ("007", "Seven")}
    assert rows(Configuration, "resource", "name", "pmin_mw", "pmax_mw", "ramp_mw_per_min", "certified") == {
        ("UNIT", "", 20_50, 1250_50, 2_50000, "REG_UP NON_SPIN"),
        ("UNIT", "1X1", 20_50, 600_00, None, "SPIN"),
        ("UNIT", "2X1", 600_00, 1250_50, None, ""),
        ("4711", "", -50_00, 50_00, None, ""),
    }
    assert rows(RampStep, "from_mw", "mw_per_min") == {(20_50, 1_50000), (1000_25, 5_00000)}
    assert rows(Price, "series", "price") == {("DAM", 1041_70163), ("RTPD", -2_50000)}
    assert rows(UserRate, "starts_at", "rate") == {(he8, 4_25000), (at("2026-07-08T23:00"), 0)}
    assert rows(Bid, "starts_at", "market", "bid_mw") == {(he8, "DAM", 33_33), (he9, "RTM", 1200_50)}
    assert rows(Schedule, "resource", "schedule_mw") == {("4711", -12_50), ("UNIT", 1100_00)}
    assert rows(Award, "interval", "mw", "price", "self_provided_mw") == {
        (0, 33_33, 6_50000, 5_00),
        (4, 10_00, 1000_25000, 0),
    }
    assert rows(Interval, "interval_start", "meter_mw", "online", "on_agc") == {
        (at("2026-07-13T20:05Z"), 60_00, True, False),
        (at("2026-07-08T07:00Z"), -25, False, True),
    }
    assert rows(TelemetryBlock, "resource", "starts_at") == {
        ("UNIT", at("2026-07-13T13:00")),
        ("4711", at("2026-07-08T12:00")),
    }
    assert rows(Verification, "issued_at", "mw") == {(at("2026-07-13T18:57Z"), 33_33)}
    assert rows(CostIndex, "value") == {(3_123456789,), (500000000,)}
    assert rows(GasFuture, "henry_hub", "basis") == {(4_180000000, -660000000)}
    weekdays = [(day, hour, "1025.50") for day in (15, 16, 17) for hour in (10, 11)]
    of_the_deal = [
        ("DAM", date(2026, 7, day), hour, "APN", "ALFA", "007", NP15, mw, "", "")
        for day, hour, mw in [*weekdays, (18, 12, "3.00")]
    ]
    assert [terms for terms in trade_terms() if "APN" in terms] == of_the_deal
    assert [terms for terms in trade_terms() if "APN" not in terms] == [
        ("DAM", date(2026, 7, 15), 8, "PHY", "ALFA", "007", "UNIT", "1033.33", "12345", "UNIT"),
        ("RTM", date(2026, 7, 15), 9, "SPT", "ALFA", "BETA", "", "33.33", "", ""),
    ]
    assert [kind for kind, text in CLEAN.items() if any(changes.any for changes in load(text).changes)] == []
