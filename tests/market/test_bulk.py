import json
from datetime import datetime, timedelta

import pytest
from django.db import IntegrityError, connection, transaction

from market.db import bulk, reading
from market.models import Notification, UserRate
from market.operations.feed.notifications import Notice, notify
from market.rules.calendar import PACIFIC
from tests.support import EARLY, at

pytestmark = pytest.mark.django_db
FIELDS = ("sc", "number", "kind", "message", "items", "created_at")
AWKWARD = "tab\t, line\n, quote ' \", slash \\N, 100%s, é"
# Each size takes another path on PostgreSQL.
SIZES = [0, 1, 3, 60]


def rows(size):
    return [("ALFA", 2**62 + n, "", AWKWARD, [{"n": n, "text": AWKWARD}], EARLY) for n in range(size)]


@pytest.mark.parametrize("size", SIZES)
def test_inserted_rows_read_back_as_they_were(cast, size):
    bulk.insert(Notification, FIELDS, iter(rows(size)))
    assert list(Notification.objects.filter(created_at=EARLY).order_by("id").values_list(*FIELDS)) == rows(size)


@pytest.mark.parametrize("size", SIZES)
def test_an_update_changes_only_the_named_rows_and_fields(cast, size):
    bulk.insert(Notification, FIELDS, rows(size + 1))
    stored, later = Notification.objects.order_by("id"), EARLY + timedelta(microseconds=7)
    ids = list(stored.values_list("id", flat=True))
    bulk.update(Notification, ("number", "items", "created_at"), ((None, [pk], later, pk) for pk in ids[1:]))
    changed = [("ALFA", None, "", AWKWARD, [pk], later) for pk in ids[1:]]
    assert list(stored.values_list(*FIELDS)) == rows(1) + changed


@pytest.mark.parametrize("size", SIZES)
def test_a_column_may_be_empty_in_all_rows_or_only_in_the_first(cast, size):
    numbers = [None, *range(size)]
    fields = ("sc", "kind", "message", "items", "created_at", "group", "number")
    bulk.insert(Notification, fields, [("ALFA", "", "", [], EARLY, None, number) for number in numbers])
    stored = Notification.objects.order_by("id")
    assert list(stored.values_list("group", "number")) == [(None, number) for number in numbers]
    groups = [None, *["G"] * size]
    ids = stored.values_list("id", flat=True)
    bulk.update(Notification, ("group", "number"), [(group, None, pk) for group, pk in zip(groups, ids, strict=True)])
    assert list(stored.values_list("group", "number")) == [(group, None) for group in groups]


def test_any_finds_exactly_the_texts_that_it_is_given(cast):
    texts = [AWKWARD, "", "NULL", " a ", "a", "b", "a,b", 'a","b', "{a}", "a\\"]
    notify([Notice("ALFA", "", text, []) for text in texts], EARLY)
    for text in texts:
        assert [each.message for each in Notification.objects.filter(message__any=[text, "other"])] == [text]


def test_t1_the_two_half_past_ones_of_autumn_stay_apart():
    times = [datetime(2026, 11, 1, 1, 30, tzinfo=PACIFIC, fold=fold) for fold in (0, 1)]
    bulk.insert(UserRate, ("starts_at", "product", "rate"), [(time, "SPT", n) for n, time in enumerate(times)])
    found = reading.read(UserRate.objects.order_by("-rate"), "starts_at", "rate")
    assert found == [(at("2026-11-01T09:30Z"), 1), (at("2026-11-01T08:30Z"), 0)]


def test_reading_a_query_that_cannot_match_gives_no_rows():
    assert reading.read(UserRate.objects.filter(id__in=[]), "starts_at") == []


def test_a_broken_constraint_is_djangos_error():
    with pytest.raises(IntegrityError), transaction.atomic():
        bulk.insert(UserRate, ("starts_at", "product", "rate"), [(EARLY, "SPT", 1)] * 3)


def test_any_takes_more_values_than_a_statement_has_parameters():
    bulk.insert(UserRate, ("starts_at", "product", "rate"), [(EARLY, "SPT", 5), (EARLY, "NST", -5)])
    assert [rate.product for rate in UserRate.objects.filter(rate__any=range(70_000))] == ["SPT"]
    assert not UserRate.objects.filter(product__any=[]).exists()


def test_a_notifications_items_are_stored_short_and_read_as_they_were(cast):
    items = [{"id": str(n), "message": "Matched: ÅLFA sells 50 MW.", "mw": None, "hours": [n]} for n in range(100)]
    notify([Notice("ALFA", "many", "", items), Notice("ALFA", "none", "", [])], EARLY)
    with connection.cursor() as cursor:
        cursor.execute("SELECT LENGTH(CAST(items AS text)) FROM market_notification WHERE kind = 'many'")
        assert cursor.fetchone()[0] < len(json.dumps(items)) / 5
        # As an earlier release stored them.
        cursor.execute("UPDATE market_notification SET items = %s WHERE kind = 'none'", [json.dumps(items)])
    Notification.objects.create(sc_id="ALFA", kind="saved", items=items, created_at=EARLY)
    assert list(Notification.objects.values_list("items", flat=True)) == [items] * 3
