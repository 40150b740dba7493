from costs.models.data import CostTerms, HeatCurve, StartUpCurve, TransitionList
from costs.models.prices import CostIndex, GasFuture
from costs.models.reference_requests import ReferenceAudit, ReferenceRequest, SameDayUpdate
from costs.models.results import InputChange, KeptCosts
from costs.models.usage import Usage, UsageDay, UsageMonth
from costs.models.use_limits import UseLimit, UseLimitChange, UseLimitRegistration, UseOverride, UseWarning

__all__ = [
    "CostIndex",
    "CostTerms",
    "GasFuture",
    "HeatCurve",
    "InputChange",
    "KeptCosts",
    "ReferenceAudit",
    "ReferenceRequest",
    "SameDayUpdate",
    "StartUpCurve",
    "TransitionList",
    "Usage",
    "UsageDay",
    "UsageMonth",
    "UseLimit",
    "UseLimitChange",
    "UseLimitRegistration",
    "UseOverride",
    "UseWarning",
]
