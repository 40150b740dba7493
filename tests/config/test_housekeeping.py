"""What our libraries leave behind is cleared once nothing reads it."""

from datetime import timedelta

from axes.models import AccessAttempt, AccessLog
from django.contrib.sessions.models import Session
from django_q.models import Task

from config.housekeeping import HOUSEKEEPING
from market.operations.clock import wall_time
from tests.support import EARLY, tick


def ago(**time):
    return wall_time() - timedelta(**time)


def test_only_what_is_spent_is_cleared_whatever_the_market_clock_says(db):
    for name, expiry in (("spent", ago(minutes=1)), ("kept", ago(minutes=-1))):
        Session.objects.create(session_key=name, expire_date=expiry)
    for name, at in (("spent", ago(hours=25)), ("kept", ago(minutes=14))):
        AccessAttempt.objects.create(username=name, failures_since_start=5)
        AccessAttempt.objects.filter(username=name).update(attempt_time=at)
    for name, at in (("spent", ago(days=91)), ("kept", ago(days=89))):
        AccessLog.objects.create(username=name)
        AccessLog.objects.filter(username=name).update(attempt_time=at)
    for name, at in (("spent", ago(days=31)), ("kept", ago(days=29))):
        Task.objects.create(id=name, started=at, stopped=at, success=False)
    tick(EARLY)
    for model, name in ((Session, "pk"), (AccessAttempt, "username"), (AccessLog, "username"), (Task, "pk")):
        assert list(model.objects.values_list(name, flat=True)) == ["kept"]
    assert not HOUSEKEEPING.due(EARLY)
