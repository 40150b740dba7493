"""What the lists of trades and of settlement lines add up."""

from django.db.models import Case, F, Q, When
from django.db.models.functions import Coalesce
from django.http import HttpRequest

from market.admin.totals import Total
from market.files import words
from market.files.cells import Context
from market.rules.terms import OBLIGATIONS
from trades.rules import terms

_OBLIGATION = Q(product__in=OBLIGATIONS)
_NOT_CANCELLED = ~Q(status=terms.CANCELLED)


def _chosen_sc(request: HttpRequest) -> str:
    text = request.GET.get("sc", "").strip()
    return words.identifier(text, Context()) if text else ""


def of_trades(request: HttpRequest) -> list[Total]:
    energy = _NOT_CANCELLED & ~_OBLIGATION
    obligations = _NOT_CANCELLED & _OBLIGATION
    if sc_id := _chosen_sc(request):
        return [
            Total(f"sold by {sc_id} (MW)", "mw", energy & Q(from_sc=sc_id)),
            Total(f"bought by {sc_id} (MW)", "mw", energy & Q(to_sc=sc_id)),
            Total(f"obligations from {sc_id} (MW)", "mw", obligations & Q(from_sc=sc_id)),
            Total(f"obligations to {sc_id} (MW)", "mw", obligations & Q(to_sc=sc_id)),
        ]
    return [
        Total("traded (MW)", "mw", energy),
        Total("settled (MW)", Coalesce("adjusted_mw", "mw"), energy & Q(status__in=terms.SETTLED)),
        Total("PHY (MW)", "phy_mw", Q(status__in=terms.SETTLED)),
        Total("CPT (MW)", "cpt_mw", Q(status__in=terms.SETTLED)),
        Total("obligations (MW)", "mw", obligations),
    ]


def of_lines(request: HttpRequest) -> list[Total]:
    if sc_id := _chosen_sc(request):
        return [
            Total(f"paid by {sc_id} ($)", "amount", Q(payer=sc_id)),
            Total(f"paid to {sc_id} ($)", "amount", Q(payee=sc_id)),
            Total(f"net that {sc_id} pays ($)", Case(When(payer=sc_id, then=F("amount")), default=-F("amount"))),
        ]
    return [
        Total("paid between SCs ($)", "amount"),
        Total("energy (MW)", "mw", ~_OBLIGATION),
        Total("obligations (MW)", "mw", _OBLIGATION),
    ]
