"""The desk's home page, and the sandbox clock."""

from typing import Any

from django import forms
from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.urls import reverse
from django_q.models import Failure, Schedule

from market import registry
from market.admin.actions import Action, Done, action_view, page, require
from market.admin.filters import list_url
from market.admin.forms import date_field, time_field
from market.models import Webhook, WorkFailure
from market.operations import clock
from market.operations.access import OPERATE, READ
from market.rules.calendar import DAY, YEARS, show_time, trade_date_of
from trades.admin import overview as trades


class DayForm(forms.Form):
    day = date_field("Trade date", required=False)


def _service_attention(tick_age: float | None) -> list[tuple[str, int, str]]:
    stale = tick_age is None or tick_age > clock.stale_after_seconds()
    crashed = Failure.objects.filter(stopped__gte=clock.wall_time() - DAY).count()
    return [
        ("Stale tick: the market clock is not running", stale, list_url(Schedule)),
        ("Failed tasks", WorkFailure.objects.count(), list_url(WorkFailure)),
        ("Cluster errors, last 24 hours", crashed, list_url(Failure)),
        (
            "Failing webhooks",
            Webhook.objects.filter(active=True, failures__gt=0).count(),
            list_url(Webhook, show="failing"),
        ),
    ]


def home(request: HttpRequest) -> TemplateResponse:
    require(request, READ)
    now, tick_age, form = clock.now(), clock.seconds_since_tick(), DayForm(request.GET)
    day = (form.is_valid() and form.cleaned_data["day"]) or trade_date_of(now)
    matters = [*_service_attention(tick_age), *registry.gathered("admin.desk", "alerts")]
    return page(
        request,
        "Trading day",
        "desk/home.html",
        form=form,
        day=day,
        previous_day=day - DAY,
        next_day=day + DAY,
        today=trade_date_of(now),
        # Today's real time and tomorrow's day ahead are open together.
        days=[trades.trading_day(each, now) for each in (day, day + DAY) if each.year in YEARS],
        tick_age=tick_age,
        attention=[matter for matter in matters if matter[1]],
        all_clear=[label.split(":")[0].split(",")[0].lower() for label, count, _ in matters if not count],
        can_set_clock=settings.INTERSC_SANDBOX and request.user.has_perm(OPERATE),
    )


class ClockForm(forms.Form):
    to = time_field("Set the clock to")


class SetClock(Action):
    title, permission, form = "Set the sandbox clock", OPERATE, ClockForm
    explanation = (
        "The clock runs on from there for every process, and work that is then due runs at once. "
        "Setting it back does not reopen a gate that has closed."
    )

    def initial(self) -> dict[str, Any]:
        return {"to": self.now}

    def perform(self, **data: Any) -> Done:
        clock.set_clock(data["to"], self.actor)
        return Done(f"The clock is set to {show_time(data['to'])}.")


def set_clock(request: HttpRequest) -> HttpResponse:
    if not settings.INTERSC_SANDBOX:
        raise Http404
    return action_view(request, SetClock, None, reverse("admin:index"))
