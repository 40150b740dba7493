"""P7: entering a side that was sent in time and then lost, into a gate that has closed."""

from datetime import date
from typing import Any

from django import forms

from market.admin.actions import Action, Done
from market.admin.forms import ReasonForm, id_field
from market.files.faults import Findings
from market.operations.access import OPERATE
from market.rules.terms import plural
from trades import imports
from trades.operations.reentry import reenter
from trades.rules.terms import PRODUCTS


class _SideForm(ReasonForm):
    submitted_by = id_field("Sent by", help_text="The SC whose side it is.")
    action = forms.ChoiceField(choices=[("SUBMIT", "Submit"), ("CANCEL", "Cancel")])
    product = forms.ChoiceField(choices=[(product, product) for product in PRODUCTS])
    from_sc = id_field("From SC")
    to_sc = id_field("To SC")
    location = id_field("Location", required=False, help_text="An APN's hub or LAP, or a PHY's unit.")
    mw = forms.CharField(label="MW", max_length=20, required=False)
    name = id_field("Name", required=False, help_text="For a PHY.")
    depends_on = id_field("Depends on", required=False, help_text="For a PHY.")


class Reenter(Action):
    slug = "reenter"
    title = "Re-enter a side"
    permission = OPERATE
    form = _SideForm
    moves_money = True
    explanation = (
        "For a side that its SC sent in time and that was then lost, as in a restore from a backup. It is checked as "
        "any side is, but for its window. The gate is then rerun (P7), and both SCs are told."
    )

    def offered(self) -> bool:
        return bool(self.row.closes_at <= self.now)

    def dates(self, **data: Any) -> tuple[date, date]:
        return self.row.trade_date, self.row.trade_date

    def perform(self, **data: Any) -> Done:
        submitter = data.pop("submitted_by")
        reason = data.pop("reason")
        side = {"market": self.row.market, "trade_date": str(self.row.trade_date), "hour": self.row.hour} | data
        submissions = list(imports.from_json([side], submitter, self.now, Findings()))
        done = reenter(submissions, f"the desk, for {self.row}", reason, self.actor, self.now)
        return Done(f"Re-entered {plural(done.sides, 'side')}." if done.sides else "That side was there already.")
