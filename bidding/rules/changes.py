"""A change that processing made to a bid, and the sentence that explains it."""

from dataclasses import dataclass, field

from bidding.rules.terms import CHANGE_RULES, COMPONENT_NAMES
from market.rules.amounts import brief, dollars


@dataclass  # With slots, orjson takes twice as long to store one.
class Change:
    code: str
    hour: int | None
    configuration: str
    component: str
    old_mw: int | None = None
    new_mw: int | None = None
    old_price: int | None = None
    new_price: int | None = None
    cooling_minutes: int | None = None
    to_configuration: str = ""
    from_mw: int | None = None
    """Where a stretch of curve that was added begins."""
    covers: str = ""
    """B11's target, in words."""
    no_default: bool = False
    """B4: it was filled in at 0, for want of a default price."""
    why: str = field(default="", compare=False)
    """A further sentence: where a price came from, or what set a limit."""

    @property
    def rule(self) -> str:
        return CHANGE_RULES[self.code]

    @property
    def message(self) -> str:
        """
        >>> Change("self_schedule_extended", 9, "", "SELF_SCHEDULE", 60_00, 70_00).message
        'The self-schedule rose from 60 to 70 MW, where the curve starts.'
        """
        sentence = _SENTENCES[self.code].format(
            what=component_name(self.component, self.cooling_minutes, self.to_configuration),
            old_mw=brief(self.old_mw or 0),
            new_mw=brief(self.new_mw or 0),
            from_mw=brief(self.from_mw or 0),
            old_price=dollars(self.old_price or 0),
            new_price=dollars(self.new_price or 0),
            covers=self.covers,
            segment="" if self.old_mw is None else f" from {brief(self.old_mw)} MW",
        )
        return f"{sentence} {_NO_DEFAULT if self.no_default else self.why}".strip()


_NO_DEFAULT = "The price is 0 because the unit has no default price (B4)."
_SENTENCES = {
    "request_removed": "The request for a {what} of {old_price}{segment} is left out.",
    "request_capped": "The request for a {what} of {old_price}{segment} is cut to its threshold, {new_price} (K15).",
    "service_removed": "{old_mw} MW of {what} is left out, since the unit is now suspended or uncertified for it (C5).",
    "service_cut": "The {what} fell from {old_mw} to {new_mw} MW.",
    "price_capped": (
        "The price at {new_mw} MW fell from {old_price} to {new_price}, "
        "the greater of $1,000 and the default price at the curve's end."
    ),
    "self_schedule_generated": "The hour had no energy, so {new_mw} MW is self-scheduled, for its day-ahead schedule.",
    "self_schedule_extended": "The self-schedule rose from {old_mw} to {new_mw} MW, where the curve starts.",
    "curve_extended": "Energy from {from_mw} to {new_mw} MW is offered at {new_price}, to cover {covers}.",
    "configuration_generated": (
        "The configuration lies within what the hour offers, so {from_mw} to {new_mw} MW is offered at {new_price}."
    ),
    "service_inserted": "{new_mw} MW of certified {what} was not bid, so it is offered at $0.00.",
    "cost_capped": "The {what} fell from {old_price} to {new_price}, its default bid (K11).",
    "cost_inserted": "The {what} was not bid, so it is {new_price}, its generated bid (K11).",
}


def component_name(component: str, cooling_minutes: int | None = None, to_configuration: str = "") -> str:
    """
    >>> component_name("START_UP", 480), component_name("TRANSITION", None, "2X1")
    ('start-up cost after 480 minutes off line', 'transition cost to 2X1')
    """
    name = COMPONENT_NAMES[component]
    if cooling_minutes is not None:
        return f"{name} after {cooling_minutes} minutes off line"
    return f"{name} to {to_configuration}" if to_configuration else name
