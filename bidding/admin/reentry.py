"""B14: entering a bid that was sent in time and then lost, into a gate that has closed."""

from datetime import date
from typing import Any

from django import forms

from bidding.admin.sections import changes_section, support_section
from bidding.imports import from_request
from bidding.operations.reentry import ReenteredBid, reenter_bids
from bidding.rules.differences import listed, removals
from bidding.rules.submission import Submission
from market.admin.actions import Action, Done, money_sections
from market.admin.forms import ReasonForm, id_field
from market.admin.sections import Section, lead, table
from market.files.faults import Findings
from market.files.sheets import Upload
from market.operations.access import OPERATE
from market.operations.dry_runs import previews
from market.rules.terms import plural

_EXAMPLE = "market,trade_date,hour,resource_id,component,mw,price\nDAM,2027-01-15,8,UNIT,SELF_SCHEDULE,50,"


class _BidForm(ReasonForm):
    submitted_by = id_field("Sent by", help_text="The SC whose bid it is.")
    rows = forms.CharField(
        strip=False,  # A row from a spreadsheet can end in a tab.
        widget=forms.Textarea({"rows": 8, "placeholder": _EXAMPLE, "spellcheck": "false"}),
        help_text="The whole bid, with a header, as in an offers file. Paste it from the SC's file or a spreadsheet.",
    )


def _what_it_displaces(done: ReenteredBid) -> str:
    if done.replaced is None:
        return "The unit had no clean bid."
    removed = removals(done.replaced.submitted, done.bid.submitted, done.bid.hour)
    return "It replaces the clean bid" + (
        f", and removes {listed([each.place for each in removed])}." if removed else "."
    )


def _what_they_become(done: list[ReenteredBid]) -> list[Section]:
    if not done:
        return [lead("That bid is clean already, so nothing changes.")]
    rows = ((str(each.bid), f"{each.bid.summary} {_what_it_displaces(each)}") for each in done)
    sections = [table("Bids that become clean", ("Bid", "Result"), rows)]
    if len(done) == 1:
        sections += [changes_section(done[0].bid), support_section(done[0].bid)]
    return sections


class Reenter(Action):
    slug = "reenter"
    title = "Re-enter a bid"
    permission = OPERATE
    form = _BidForm
    on_row = False
    moves_money = True
    explanation = (
        "For a bid that its SC sent in time and that was lost with its server. It is checked and processed on the "
        "inputs at its close, and takes the place of the clean bid (B14). Its SC is told, and a closed trade gate "
        "whose PHYs it bears on is flagged for a rerun (P7)."
    )

    def _submissions(self, submitted_by: str, rows: str, **_: Any) -> list[Submission]:
        return from_request(Upload.from_bytes("the desk", rows.encode()), submitted_by, self.now, Findings())

    def _reenter(self, **data: Any) -> list[ReenteredBid]:
        return reenter_bids(self._submissions(**data), data["reason"], self.actor, self.now)

    def dates(self, **data: Any) -> tuple[date | None, date | None]:
        days = [each.key.trade_date for each in self._submissions(**data) if each.key.trade_date]
        return min(days, default=None), max(days, default=None)

    def outcome_sections(self, **data: Any) -> list[Section]:
        found = previews.preview(lambda: self._reenter(**data), self.now, *self.dates(**data))
        summary, *details = money_sections(found)
        summary.dollars = (summary.dollars, [each.replaced and each.replaced.id for each in found.result])
        return [summary, *_what_they_become(found.result), *details]

    def perform(self, **data: Any) -> Done:
        done = self._reenter(**data)
        return Done(f"Re-entered {plural(len(done), 'bid')}." if done else "That bid was clean already.")
