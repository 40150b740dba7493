from compliance.models.alerts import Acknowledgement
from compliance.models.certification import Certification, CertificationStep, RetestRequest, StaffDecision
from compliance.models.gaps import GapSpan, SettlementInterval
from compliance.models.inputs import Award, Interval, TelemetryBlock, Unavailability
from compliance.models.outages import Outage, OutageVersion
from compliance.models.penalties import Penalty, PenaltyShare, PenaltyVoid
from compliance.models.regulation import RegulationCheckpoint, RegulationMonth, RegulationQuarter
from compliance.models.rescission import ChosenLine, DayVersion, Exemption, Rescission, ResourceDay
from compliance.models.verification import Instruction, Judgement, Verification

__all__ = [
    "Acknowledgement",
    "Award",
    "Certification",
    "CertificationStep",
    "ChosenLine",
    "DayVersion",
    "Exemption",
    "GapSpan",
    "Instruction",
    "Interval",
    "Judgement",
    "Outage",
    "OutageVersion",
    "Penalty",
    "PenaltyShare",
    "PenaltyVoid",
    "RegulationCheckpoint",
    "RegulationMonth",
    "RegulationQuarter",
    "Rescission",
    "ResourceDay",
    "RetestRequest",
    "SettlementInterval",
    "StaffDecision",
    "TelemetryBlock",
    "Unavailability",
    "Verification",
]
