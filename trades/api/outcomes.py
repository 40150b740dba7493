"""What became of each row of a request, as the reply gives it."""

from market.files.exports import Record, figure
from market.rules.errors import ConflictError, RuleError
from trades import reports
from trades.models import Trade
from trades.operations.submission import Outcome

NO_SUCH_TRADE = "You have no such trade."
_GATE = ("market", "trade_date", "hour")


def result_of(outcome: Outcome) -> Record:
    item, trade = outcome.submission, outcome.trade
    result: Record = {
        "row": item.row,
        "market": item.market or None,
        "trade_date": item.trade_date or None,
        "hour": item.hour if item.hour != "" else None,
        "external_id": item.external_id,
        "outcome": "accepted" if trade else "rejected",
    }
    if trade:
        result["id"] = str(trade.id) if trade.id else None
        result["status"] = outcome.status
        result["version"] = outcome.version
    elif repeated := outcome.repeated:
        result |= {"id": str(repeated.id), "status": repeated.status}
    result["reason"] = outcome.reason
    result["message"] = outcome.message
    if outcome.displaced_by:
        result["displaced_by"] = outcome.displaced_by
    if replaced := outcome.replaced:
        result["replaced"] = {"mw": figure(replaced.mw), "external_id": replaced.external_id}
    return result


def refusal_of(reason: str, message: str) -> Record:
    """The result of a row that never became a submission."""
    unknown = {"market": None, "trade_date": None, "hour": None, "external_id": ""}
    return unknown | {"outcome": "rejected", "reason": reason, "message": message}


def not_confirmed(item: Record, found: list[Trade]) -> Record:
    """The result of an item that names none of my trades, or several."""
    refusal = refusal_of("not_found", NO_SUCH_TRADE)
    if found:
        refusal = refusal_of("refused", "Several SCs use that name with you in this gate; give `counterparty`.")
    return refusal | ({"id": str(item["id"])} if "id" in item else {name: item[name] for name in _GATE})


def confirmation_of(trade: Trade, outcome: Outcome | RuleError, sc_id: str) -> Record:
    if isinstance(outcome, Outcome):
        return {"id": str(trade.id)} | result_of(outcome)
    refusal = refusal_of("conflict" if isinstance(outcome, ConflictError) else "refused", str(outcome))
    record = reports.trade_record(trade, sc_id)
    return refusal | {name: record[name] for name in ("id", *_GATE, "external_id")}
