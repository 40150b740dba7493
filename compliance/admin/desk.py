"""The parts of the desk that `compliance` adds."""

from compliance import reports
from compliance.admin import overview
from market.admin.parts import Alert, DeskReport, Tab

TABS = (
    Tab("Rescission", "compliance_resourceday_changelist", position=40),
    Tab("Tests", "compliance_verification_changelist", position=41),
    Tab("Certification", "compliance_certification_changelist", position=42),
    Tab("Regulation", "compliance_regulationmonth_changelist", position=43),
)
REPORTS = (
    DeskReport("rescissions", "Rescission lines", reports.rescissions),
    DeskReport(
        "resource_adequacy", "Resource adequacy: undispatchable RUC, for the regulator", reports.resource_adequacy
    ),
    DeskReport("verifications", "Tests and audits", reports.verifications),
)


def alerts() -> list[Alert]:
    return [Alert(*each) for each in overview.attention()]
