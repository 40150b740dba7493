"""What a compliance manager finds at the month's end: an audit that was logged twice."""

from datetime import datetime

from config.demo.market import as_csv
from config.importers import IMPORTERS
from config.tasks import run_due
from market.files.sheets import Upload
from market.operations.loads.loading import load_file
from market.rules.calendar import DAY, MINUTE, iso, pacific, trade_date_of

_COLUMNS = "kind resource_id service mw issued_at ends_at action"


def demo_open_cases(now: datetime) -> None:
    today = trade_date_of(now)
    too_early = pacific(today - 3 * DAY, 10) + 28 * MINUTE  # The true audit came two minutes later.
    for action, reason in (("", ""), ("CANCEL", "It was logged again at its true time.")):
        row = ("AUDIT", "CANYON_HYDRO", "SPIN", 30, iso(too_early), iso(too_early + 30 * MINUTE), action)
        upload = Upload.from_bytes("control-room-log.csv", as_csv(_COLUMNS, [row]).encode())
        load_file(upload, IMPORTERS, "demo", now, reason=reason)
        run_due(now)
