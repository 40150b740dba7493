"""Damaged files and random cells end in a result or a clean refusal. FUZZ_ROUNDS and FUZZ_SEED make a longer run."""

import os
import random
from collections import Counter

import pytest

from market.files.faults import RefusedFileError
from tests.files.saving import (
    CLEAN,
    as_csv,
    as_xlsx,
    as_zip,
    grid,
    members_of,
    oasis_xml,
    read,
    submissions,
    typed_rows,
)
from tests.support import load

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "150"))
SEED = os.environ.get("FUZZ_SEED", "1")
WIDE = "market,trade_date,product,from_sc,to_sc,HE1,HE2,HE25\nRTM,7/15/2026,SPT,ALFA,BETA,5,,7"
GRIDS = [grid(text) for text in (*CLEAN.values(), WIDE)]
PIECES = [
    *"\"',;\t\r\n .-+/:$()%=<>&#eETZ\x00\x1a\u00a0\ufeff\uffff\u0663\u00b2\u00df\U0001f600",
    *("0", "1", "13", "25", "60", "999", "1e999", "1e-9999", "9" * 30, "9" * 5000, "NaN", "HE", "PM", "PST", "MW"),
    *("2026-11-01T01:30", "0001-01-01T00:00+23:59", "9999-12-31", "2/29/2026", "15/7/2026", "+99:00", "1,234", "1.234"),
    *(
        "sep=",
        "#N/A",
        "CANCEL",
        "hours",
        "(UTC)",
        "(kW)",
        "24:00",
        "&#0;",
        "<row>",
        "</c>",
        ' t="s"',
        ' t="d"',
        ' r="A0"',
        "<f/>",
    ),
]


def mutated(rng, data):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        start, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        new = rng.choice([b"", rng.randbytes(1), b"\xff" * 4, rng.choice(PIECES).encode(), data[other : other + 30]])
        data[start : start + rng.choice([0, 1, len(new), len(new), 20])] = new
    return bytes(data if rng.random() < 0.95 else data[: rng.randrange(len(data) + 1)])


def random_cells(rng):
    rows = [list(row) for row in rng.choice(GRIDS)]
    for _ in range(rng.randint(1, 2)):
        row = rng.choice(rows + rows[1:])
        place, noise = rng.randrange(len(row)), "".join(rng.choices(PIECES, k=rng.randint(0, 3)))
        cut = rng.randrange(len(row[place]) + 1)
        row[place] = rng.choice([noise, row[place][:cut] + noise + row[place][cut + rng.randint(0, 2) :]])
    return as_csv(rows, delimiter=rng.choice(",;\t"))


@pytest.fixture(scope="module")
def makers():
    xml = oasis_xml(*[("LMP_PRC", "NODE", "2026-07-15T14:00:00", "1.5")] * 2).encode()
    books = [as_xlsx(typed_rows(rows), lambda book: book.active.merge_cells("A2:A3")) for rows in GRIDS[-6:]]
    zips = [as_zip({"a.csv": CLEAN["prices"], "b.xml": xml}), as_zip({"a.xlsx": books[0]})]
    unpacked = [{name: part for name, part in members_of(book).items() if "theme" not in name} for book in books]

    def workbook_part(rng):
        parts = rng.choice(unpacked)
        name = rng.choice([*(name for name in parts if name.startswith("xl/")), "xl/worksheets/sheet1.xml"])
        pieces = parts[name].split(b'"')
        place = rng.randrange(1, len(pieces), 2)
        pieces[place] = rng.choice([rng.choice(PIECES).encode(), *rng.choices(pieces[1::2], k=2)])
        return as_zip(parts | {name: rng.choice([b'"'.join(pieces), mutated(rng, parts[name])])})

    return {
        "csv": lambda rng: mutated(rng, as_csv(rng.choice(GRIDS), rng.choice(["utf-8", "utf-16", "cp1252"]))),
        "xml": lambda rng: mutated(rng, xml),
        "zip": lambda rng: mutated(rng, rng.choice(zips)),
        "xlsx": lambda rng: mutated(rng, rng.choice(books)),
        "xlsx part": workbook_part,
        "cells": random_cells,
    }


def outcomes(make, reader, name):
    counts = Counter()
    for number in range(ROUNDS):
        data = make(random.Random(f"{SEED} {name} {number}"))
        try:
            reader(data)
            counts["read"] += 1
        except RefusedFileError as error:
            counts["refused"] += 1
            lines = str(error).split("\n")
            assert all(line.isprintable() and 0 < len(line) < 2000 for line in lines), (number, lines)
        except Exception as error:
            error.add_note(f"Seed {SEED}, {name}, round {number}: {data[:2000]!r}")
            raise
    return counts


@pytest.mark.parametrize("form", ["csv", "xml", "zip", "xlsx", "xlsx part", "cells"])
def test_the_reader_reads_or_refuses(makers, form):
    assert outcomes(makers[form], read, form).keys() == {"read", "refused"}


def test_a_trades_file_is_read_or_refused():
    assert outcomes(random_cells, submissions, "trades").keys() == {"read", "refused"}


def test_a_load_stores_or_refuses(db):
    for kind in ("coordinators", "resources"):
        load(CLEAN[kind])
    assert outcomes(random_cells, load, "load").keys() == {"read", "refused"}
