from compliance.models.certification import Certification, CertificationStep, RetestRequest, StaffDecision
from compliance.models.inputs import Award, Interval, TelemetryBlock, Unavailability
from compliance.models.penalties import Penalty, PenaltyShare
from compliance.models.regulation import RegulationMonth, RegulationQuarter
from compliance.models.rescission import DayVersion, Dispute, Exemption, Rescission, ResourceDay
from compliance.models.verification import Judgement, Verification

__all__ = [
    "Award",
    "Certification",
    "CertificationStep",
    "DayVersion",
    "Dispute",
    "Exemption",
    "Interval",
    "Judgement",
    "Penalty",
    "PenaltyShare",
    "RegulationMonth",
    "RegulationQuarter",
    "Rescission",
    "ResourceDay",
    "RetestRequest",
    "StaffDecision",
    "TelemetryBlock",
    "Unavailability",
    "Verification",
]
