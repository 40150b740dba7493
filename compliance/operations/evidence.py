"""C5: the samples behind a verdict."""

from datetime import datetime
from typing import NamedTuple

from compliance.models import Verification
from compliance.operations.registry import bounds_on
from compliance.operations.telemetry import last_sample, longest_gap_on, samples_between
from compliance.rules import terms, verdicts
from compliance.rules.samples import NO_READING, frequency_of, moment, ticks
from market.operations.masterfile.reading import read_master_file
from market.operations.settings import Settings
from market.rules.calendar import HOUR, trade_date_of


class Evidence(NamedTuple):
    time: datetime
    period: str
    mw: int | None
    response_mw: int | None
    frequency_hz: int | None
    bad: bool
    after_gap: bool = False


def samples_behind(test: Verification, sc_id: str | None) -> list[Evidence]:
    """From the baseline to the end of the hold period, bad samples too. F4: an SC gets only those of its own dates."""
    if test.deadline_at is None:  # It is planned, unknown, or an import's that answered by its schedule.
        return []
    master_file = read_master_file([test.resource_id], ramps=False)
    bounds = bounds_on(master_file, test.resource_id, trade_date_of(test.issued_at))
    order = verdicts.Instruction(test.service, test.mw or 0, ticks(test.issued_at), ticks(test.ends_at))
    deadline = ticks(test.deadline_at)
    baseline = last_sample(test.resource_id, test.issued_at, bounds)
    oldest = test.issued_at - HOUR
    first = max(moment(baseline.at), oldest) if baseline else oldest
    samples = samples_between(test.resource_id, first, moment(verdicts.hold_ends(order, deadline)))
    if baseline and moment(baseline.at) < first:
        samples.insert(0, baseline)

    longest_gap = longest_gap_on(Settings(), trade_date_of(test.issued_at))
    last_good_at = None
    found = []
    for sample in samples:
        time = moment(sample.at)
        if sc_id and master_file.sc_of(test.resource_id, trade_date_of(time)) != sc_id:
            continue
        is_good = bounds.holds(sample.mw)
        period = terms.RESPONSE if sample.at <= deadline else terms.HOLD
        evidence = Evidence(
            time=time,
            period=terms.BASELINE if sample.at <= order.issued_at else period,
            mw=None if sample.mw == NO_READING else sample.mw,
            response_mw=verdicts.response(order, baseline, sample) if baseline and is_good else None,
            frequency_hz=frequency_of(sample),
            bad=not is_good,
            after_gap=is_good and last_good_at is not None and sample.at - last_good_at > longest_gap,
        )
        if is_good:
            last_good_at = sample.at
        found.append(evidence)
    return found
