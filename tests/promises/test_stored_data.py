"""The second promise: data stored by any release opens, whole, today.

Release N fills a database with `scripts/fill_N.py`, and today's code opens it with `scripts/upgrade.py`.
"""

import json
import re
from collections import Counter

import pytest

from tests.journeys.server import Site
from tests.promises.release import PROJECT, packages_in, run_script

pytestmark = pytest.mark.processes

# Django's own lists, which grow with each new model.
GROWING_TABLES = {"auth_group_permissions", "auth_permission", "django_content_type", "django_migrations"}
# Their rows tell of a used confirmation page or of failed work, and release 1's script makes neither.
EMPTY_TABLES = {"1": {"market_confirmation", "market_workfailure"}}
# L2: so that history is not billed again. Tomorrow's day-ahead gates have closed, so 16 July has the last charges.
ADDED_SETTINGS = {"1": [("billing_from", "2026-07-17")]}
# They grow as the market runs on, and what they hold never changes.
MONEY = ("trades_settlementline", "compliance_rescission")
GAPS = "compliance_gapspan"
PUBLISHED = ("billing_statement", "billing_charge", "billing_storedlines", "billing_invoice")
# Texts that are written when they are read. Their words may improve, but their figures must stay.
EXPLANATIONS = {"explanation", "message"}
# A formula is the rule as it stands today, which may have gained a case. Reading with a token uses it.
NOT_COMPARED = {"formula", "meaning", "last_used_at"}
# S2: release 1 offered the counterparty's terms as the reader's own. That was wrong.
CORRECTED = {"1": {"action": ("SUBMIT", "NONE")}}


@pytest.fixture(scope="module")
def site(release, tmp_path_factory):
    with Site(tmp_path_factory.mktemp(f"upgraded{release}_")) as site:
        yield site


@pytest.fixture(scope="module")
def before(site, release, releases):
    return run_script(f"fill_{release}", releases[release], site.env)


@pytest.fixture(scope="module")
def after(site, before):
    given = {"tokens": before["tokens"], "routes": before["routes"], "staff_files": before.get("staff_files", [])}
    return run_script("upgrade", PROJECT, site.env, given | {"money": (*MONEY, *PUBLISHED, GAPS)})


def _counted(rows, columns):
    return Counter(json.dumps({name: row.get(name, "no such column") for name in columns}) for row in rows)


def _listed(faults):
    return "\n".join(f"{place}: {fault}" for place, fault in faults.items())


def _figures(text):
    return " ".join(re.findall(r"-?[0-9]+(?:[.,][0-9]+)*", text))


def _differences(old, new, place, corrected):
    """Where `new` says something else than `old`. It may have more fields, but not more rows."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name, value in old.items():
            new_value = new.get(name, "no such field")
            if name in EXPLANATIONS:
                yield from _differences(_figures(value), _figures(new_value), f"{place} {name}", corrected)
            elif name not in NOT_COMPARED and (value, new_value) != corrected.get(name):
                yield from _differences(value, new_value, f"{place} {name}", corrected)
    elif isinstance(old, list) and isinstance(new, list):
        if len(old) != len(new):
            yield place, f"{len(old)} rows became {len(new)}"
        else:
            for old_item, new_item in zip(old, new, strict=True):
                yield from _differences(old_item, new_item, place, corrected)
    elif old != new:
        yield place, f"{old!r} became {new!r}"


def test_the_release_wrote_to_every_table_of_ours(release, releases, before):
    ours = {table for table in before["tables"] if table.partition("_")[0] in packages_in(releases[release])}
    assert {table for table in ours if not before["tables"][table]} == EMPTY_TABLES.get(release, set())


def test_every_list_of_the_release_was_read_and_has_rows(before):
    with_rows = {route for seen in before["replies"].values() for route, rows in seen.items() if rows}
    assert set(before["routes"]) - with_rows == set()
    assert before["lists"]
    assert set(before["lists"]) - {route.partition("?")[0] for route in with_rows} == set()


def _with_disputes_apart(tables):
    """L7: disputes of rescission have joined those of statements, where one that was upheld is EXEMPTED."""
    disputes = tables["billing_dispute"]
    of_rescission = [
        row | {"status": row["status"].replace("EXEMPTED", "UPHELD")} for row in disputes if not row["statement_id"]
    ]
    of_statements = [row for row in disputes if row["statement_id"]]
    return tables | {"billing_dispute": of_statements, "compliance_dispute": of_rescission}


def test_every_stored_row_is_there_unchanged(before, after):
    tables = _with_disputes_apart(after["tables"])
    faults = {}
    for table, old_rows in before["tables"].items():
        if not old_rows:
            continue
        old = _counted(old_rows, columns=old_rows[0])
        new = _counted(tables.get(table, []), columns=old_rows[0])
        if lost := old - new:
            faults[table] = f"{lost.total()} rows lost or changed, such as {min(lost)}"
        elif (added := new - old) and table not in GROWING_TABLES | {"market_setting"}:
            faults[table] = f"{added.total()} rows added, such as {min(added)}"
    assert not faults, _listed(faults)


def test_l2_the_upgrade_adds_a_setting_only_so_that_history_is_not_billed_again(release, before, after):
    old_ids = {row["id"] for row in before["tables"]["market_setting"]}
    added = [row for row in after["tables"]["market_setting"] if row["id"] not in old_ids]
    assert [(row["name"], row["value"]) for row in added] == ADDED_SETTINGS.get(release, [])


def test_l7_each_stored_answer_becomes_a_decision_and_the_upgrade_queues_no_run(release, before, after):
    decisions = {row["reason"]: row for row in after["tables"]["billing_decision"]}
    upheld = decisions.pop("The cut was not theirs.")
    expected = {"The meter was sound.": ("DENIED", 0)}
    if release == "2":
        expected |= {
            "Partly right.": ("AWARDED", 200_00),
            "They stand.": ("DENIED", 0),
            "A little.": ("AWARDED", 5_00),
            "Paid twice.": ("REVERSED", -5_00),
        }
    assert {reason: (row["outcome"], row["amount"]) for reason, row in decisions.items()} == expected
    # Release 1 exempted the whole period, and kept no amount.
    chosen = before["tables"].get("compliance_chosenline", [])
    assert (upheld["outcome"], len(json.loads(upheld["lines"]))) == ("EXEMPTED", len(chosen))
    assert bool(upheld["amount"]) == (release == "2")
    assert len(after["tables"]["billing_change"]) == len(before["tables"].get("billing_change", []))


def test_each_old_token_reads_the_same_through_the_api(release, before, after):
    one_for_each_field = dict(_differences(before["replies"], after["replies"], "as", CORRECTED.get(release, {})))
    assert not one_for_each_field, _listed(one_for_each_field)


def test_a_file_that_staff_sent_before_the_upgrade_is_known_when_sent_again(after):
    assert not any(after["added_by_resending"].values()), after["added_by_resending"]


def test_the_market_runs_on_and_leaves_settled_money_alone(before, after):
    assert after["failures"] == 0
    for table in (table for table in MONEY + PUBLISHED if table in before["tables"]):
        old_rows = before["tables"][table]
        old = _counted(old_rows, columns=old_rows[0])
        new = _counted(after["tables_later"][table], columns=old_rows[0])
        assert not old - new, table
        if table == "trades_settlementline":
            assert new - old, "The gates that were open have closed."
    assert after["tables_later"][GAPS], "The awarded hours have passed."
