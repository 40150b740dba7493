"""What each role may do in `market`, besides viewing."""

from market.operations.access import ANALYST, AUDITOR, OPERATOR

_EDITED = ("coordinator", "location", "resource", "configuration", "webhook")

GRANTS = {
    OPERATOR: ["read_desk", "operate_market", *(f"{verb}_{model}" for model in _EDITED for verb in ("add", "change"))],
    ANALYST: ["read_desk", "analyse_compliance"],
    AUDITOR: ["read_desk"],
}
