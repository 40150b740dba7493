"""The parts of the desk that `compliance` adds."""

from compliance import reports
from compliance.admin import overview, period_report
from market.admin.parts import Alert, DeskReport, Page, Tab, Urgency
from market.operations.access import ANALYST

TAB_GROUP = "Compliance"
TABS = (
    Tab("Rescission", "compliance_resourceday_changelist", position=40),
    Tab("Tests", "compliance_verification_changelist", position=41),
    Tab("Certification", "compliance_certification_changelist", position=42),
    Tab("Regulation", "compliance_regulationmonth_changelist", position=43),
    Tab("Awards", "compliance_award_changelist", position=44),
    Tab("Outages", "compliance_outage_changelist", position=45),
    Tab("Unavailability", "compliance_unavailability_changelist", position=45),
    Tab("Exemptions", "compliance_exemption_changelist", position=46),
    Tab("Penalties", "compliance_penalty_changelist", position=47),
    Tab("Compliance report", "compliance_report", position=48),
)
PAGES = (Page("compliance-report/", period_report.report_page, "compliance_report"),)
REPORTS = (
    DeskReport("rescissions", "Rescission lines", reports.rescissions),
    DeskReport(
        "resource_adequacy", "Resource adequacy: undispatchable RUC, for the regulator", reports.resource_adequacy
    ),
    DeskReport("verifications", "Tests and audits", reports.verifications),
    DeskReport("compliance", "Compliance: each resource and service over the period", reports.compliance),
)


def alerts() -> list[Alert]:
    return [
        Alert(label, count, url, Urgency.SOON, ANALYST, "Issue or withdraw each one.")
        if label == overview.DUE_TO_ISSUE
        else Alert(label, count, url, Urgency.ROUTINE, ANALYST, "Look into each one, and then clear the alert.")
        for label, count, url in overview.attention()
    ]
