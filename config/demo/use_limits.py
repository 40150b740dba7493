"""The demo's use limits: a permit's starts, a reservoir that is nearly drawn down, and two requests."""

from collections.abc import Iterator
from datetime import date, datetime

from config.demo.market import Row, as_csv
from costs.models import UseLimit
from costs.operations.use_plans import draft_registration, register
from costs.operations.use_updates import send_override
from costs.rules.use_plans import ANNUALLY, ENERGY, MONTHLY, OTHER, RUNHOURS, START, PlanRow, SentRow, month_of
from market.rules.calendar import DAY, hours_of, trade_date_of
from market.rules.evidence import Document

_HYDRO_HOURS = range(17, 23)
_HYDRO_MWH = 80
_PERMIT = "Air permit 4471, condition 12"


def _days(today: date) -> list[date]:
    first = month_of(today, -1)
    return [first + n * DAY for n in range((today - first).days)]


def _usage(today: date) -> Iterator[Row]:
    """The combined cycle lacks an hour of last month, which is why its SC sends its own count."""
    for day in _days(today):
        for hour in hours_of(day):
            yield "CANYON_HYDRO", day, hour, "", _HYDRO_MWH if hour in _HYDRO_HOURS else 0
            if (day, hour) == (month_of(today, -1) + 9 * DAY, 7):
                continue
            if 16 <= hour <= 21:
                yield "RIDGE_CC", day, hour, "2X1", 270
            elif 7 <= hour <= 23:
                yield "RIDGE_CC", day, hour, "1X1", 120
            else:
                yield "RIDGE_CC", day, hour, "", 0


def _limits(today: date) -> Iterator[Row]:
    first = month_of(today, -1)
    year_end = month_of(first, 12) - DAY
    yield "RIDGE_CC", "", START, ANNUALLY, first, year_end, 600, "N", _PERMIT
    yield "RIDGE_CC", "2X1", RUNHOURS, MONTHLY, first, year_end, 250, "N", _PERMIT
    drawn = len(_days(today)) * len(_HYDRO_HOURS) * _HYDRO_MWH
    season_end = month_of(today, 1) - DAY
    yield "CANYON_HYDRO", "", ENERGY, OTHER, first, season_end, round(drawn / 0.93, -2), "Y", "Water licence, page 4"


def demo_files(now: datetime) -> dict[str, str]:
    today = trade_date_of(now)
    return {
        "use_limits": as_csv(" ".join(PlanRow._fields), _limits(today)),
        "usage": as_csv("resource_id trade_date hour configuration mwh", _usage(today)),
    }


def demo_open_cases(now: datetime) -> None:
    today = trade_date_of(now)
    row = PlanRow(
        resource_id="PIER_PEAKER",
        configuration="",
        limit_type=RUNHOURS,
        granularity=ANNUALLY,
        start_date=month_of(today, 1),
        end_date=month_of(today, 13) - DAY,
        limitation=877_00,
        dynamic=False,
        document="Air permit 9020, condition 3",
    )
    draft = draft_registration("COAST", [SentRow(1, row)], "ENVIRONMENT", "The new permit caps its hours.", now)
    register(draft, Document("permit-9020.txt", b"3. The turbine shall not run for more than 877 hours in a year.\n"))
    starts = UseLimit.objects.get(resource="RIDGE_CC", limit_type=START)
    last_month = month_of(today, -1)
    two_a_day = 2 * (month_of(today) - last_month).days * 100
    send_override(starts.pk, last_month, two_a_day, "The plant's log has the start of the 10th.", "NORTH", now)
