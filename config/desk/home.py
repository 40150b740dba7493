"""The desk's home page, and the sandbox clock."""

from operator import attrgetter
from typing import Any, NamedTuple

from django import forms
from django.conf import settings
from django.contrib.auth.hashers import UNUSABLE_PASSWORD_PREFIX
from django.contrib.auth.models import User
from django.http import Http404, HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.urls import reverse
from django_q.models import Failure, Schedule
from knox.models import AuthToken

from config.desk import out_of_range
from market import registry
from market.admin.actions import Action, Done, action_view, page, require
from market.admin.filters import list_url
from market.admin.forms import date_field, time_field
from market.admin.inputs import ChooseParts
from market.admin.parts import ADMINISTRATOR, Alert, Urgency
from market.db import space
from market.models import Coordinator, Price, Resource, Setting, Webhook, WorkFailure
from market.operations import clock
from market.operations.access import OPERATE, READ
from market.operations.settings import Settings
from market.rules.calendar import DAY, YEARS, show_time, trade_date_of
from market.rules.settings import PRICING, SWITCHES
from trades.admin import overview as trades


class DayForm(forms.Form):
    day = date_field("Trade date", required=False)


class _Step(NamedTuple):
    title: str
    how: str
    url: str
    is_done: bool


def _first_steps(has_ticked: bool) -> list[_Step]:
    """What a new market needs. Nothing once all of it is done."""
    upload = reverse("admin:upload")
    # The user that `intersc token --staff` makes has roles, but cannot sign in.
    staff = User.objects.filter(groups__isnull=False).exclude(password__startswith=UNUSABLE_PASSWORD_PREFIX)
    scs = Coordinator.objects.filter(active=True).count()
    with_tokens = AuthToken.objects.filter(user__membership__sc__active=True).values("user").distinct().count()
    tokens_how = f"An SC needs one to bid and trade. So far {with_tokens:,} of {scs:,} have one."
    resources_how = "Upload a resources file, or a GRDT workbook."
    needs_prices = Settings().is_wanted(PRICING, trade_date_of(clock.now()))
    prices = _Step("Load prices", "Upload OASIS downloads or your own, each day.", upload, Price.objects.exists())
    steps = [
        _Step("Start the market clock", "Run the command intersc serve.", list_url(Schedule), has_ticked),
        _Step("Add staff", "A superuser adds each user, and picks a role.", list_url(User), staff.exists()),
        _Step("Add the SCs", "Upload a coordinators file; that page has blanks.", upload, bool(scs)),
        _Step("Register their resources", resources_how, upload, Resource.objects.exists()),
        *([prices] if needs_prices else []),
        _Step("Give the SCs their tokens", tokens_how, list_url(AuthToken), bool(with_tokens)),
    ]
    if all(step.is_done for step in steps):
        return []  # A market that works without having chosen wants every part.
    parts_how = "Do you want bidding, pricing and statements here? Turn off what your own systems do."
    has_chosen = Setting.objects.filter(name__in=SWITCHES).exists()
    return [_Step("Choose the parts", parts_how, f"{list_url(Setting)}do/{ChooseParts.slug}/", has_chosen), *steps]


def _disk_alert() -> Alert:
    low = [folder for folder in (space.data_folder(), space.temporary_folder()) if folder.is_low]
    left = "".join(f"For {folder} {folder.free_mb:,} MB are left. " for folder in low)
    action = f"{left}Make room: on a full disk, submissions and loads are refused."
    return Alert("Low disk space", bool(low), reverse("admin:index"), Urgency.URGENT, ADMINISTRATOR, action)


def _service_alerts(is_ticking: bool) -> list[Alert]:
    crashes = Failure.objects.filter(stopped__gte=clock.wall_time() - DAY)
    failing_webhooks = Webhook.objects.filter(active=True, failures__gt=0)
    return [
        Alert(
            "Stale tick: the market clock is not running",
            not is_ticking,
            list_url(Schedule),
            Urgency.URGENT,
            ADMINISTRATOR,
            "Start intersc serve again, and read its log.",
        ),
        _disk_alert(),
        Alert(
            "Failed tasks",
            WorkFailure.objects.count(),
            list_url(WorkFailure),
            Urgency.URGENT,
            ADMINISTRATOR,
            "Mend the cause that each gives. It is tried again by itself.",
        ),
        Alert(
            "Cluster errors, last 24 hours",
            crashes.count(),
            list_url(Failure),
            Urgency.SOON,
            ADMINISTRATOR,
            "Read each error. Its work is done again, and it leaves this list after a day.",
        ),
        Alert(
            "Failing webhooks",
            failing_webhooks.count(),
            list_url(Webhook, show="failing"),
            Urgency.SOON,
            action="Tell the SC, and mend the address or untick Active.",
        ),
    ]


def home(request: HttpRequest) -> TemplateResponse:
    require(request, READ)
    now = clock.now()
    today = trade_date_of(now)
    form = DayForm(request.GET)
    day = (form.is_valid() and form.cleaned_data["day"]) or today
    # Today's real time and tomorrow's day ahead are open together.
    dates = [each for each in (day, day + DAY) if each.year in YEARS]
    tick_age = clock.seconds_since_tick()
    is_ticking = tick_age is not None and tick_age <= clock.stale_after_seconds()
    alerts = [*_service_alerts(is_ticking), out_of_range.alert(), *registry.ALERTS.items()]
    return page(
        request,
        "Trading day",
        "desk/home.html",
        form=form,
        day=day,
        previous_day=day - DAY,
        next_day=day + DAY,
        today=today,
        first_steps=_first_steps(has_ticked=tick_age is not None),
        deadlines=sorted(registry.DEADLINES.items()),
        days=[trades.trading_day(each, now) for each in dates],
        other_days=trades.at_risk_elsewhere(dates),
        tick_age=tick_age,
        attention=sorted((alert for alert in alerts if alert.number), key=attrgetter("urgency")),
        all_clear=[alert.label.partition(":")[0] for alert in alerts if not alert.number],
        can_set_clock=settings.INTERSC_SANDBOX and request.user.has_perm(OPERATE),
    )


class ClockForm(forms.Form):
    to = time_field("Set the clock to")


class SetClock(Action):
    title = "Set the sandbox clock"
    permission = OPERATE
    form = ClockForm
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
