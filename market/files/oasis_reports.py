"""Tells OASIS's reports apart. Several have the columns of settlement prices, and hold other prices."""

import re

from market.files.layouts import squeeze
from market.files.sheets import Row

READ = ("PRC_LMP", "PRC_RTPD_LMP", "PRC_INTVL_LMP", "ATL_PNODE_MAP")
_NOT_SETTLED = "which trades do not settle on; download PRC_LMP, PRC_RTPD_LMP or PRC_INTVL_LMP"
_SERVICE_PRICES = "ancillary service prices; they go in the price column of an `awards` file, or in a `rates` file"
_SERVICE_TOTALS = "ancillary service totals by region; each resource's awards go in an `awards` file"
_OTHERS = {
    "PRC_MPM_LMP": f"the prices of the mitigation run, {_NOT_SETTLED}",
    "PRC_MPM_RTM_LMP": f"the prices of the mitigation run, {_NOT_SETTLED}",
    "PRC_HASP_LMP": f"the advisory prices of the HASP market run, {_NOT_SETTLED}",
    "PRC_SPTIE_LMP": f"prices by scheduling point and tie, {_NOT_SETTLED}",
    "PRC_CD_INTVL_LMP": f"the prices of a contingency dispatch, {_NOT_SETTLED}",
    "PRC_CD_SPTIE_LMP": f"the prices of a contingency dispatch, {_NOT_SETTLED}",
    "PRC_CURR_LMP": f"the running interval's prices, {_NOT_SETTLED}",
    "PRC_CURR_HUB_LMP": f"the running interval's prices, {_NOT_SETTLED}",
    "PRC_RTM_LAP": f"hourly real-time prices for load, {_NOT_SETTLED}",
    "PRC_DS_REF": f"reference prices for virtual bids, {_NOT_SETTLED}",
    "PRC_AS": _SERVICE_PRICES,
    "PRC_INTVL_AS": _SERVICE_PRICES,
    "AS_RESULTS": _SERVICE_TOTALS,
    "AS_REQ": _SERVICE_TOTALS,
    "PRC_FUEL": "gas prices; they go in a `cost_indices` file",
    "PRC_GHG_ALLOWANCE": "greenhouse gas prices; they go in a `cost_indices` file",
    "PUB_BID": "public bids with masked ids; a unit's own bids go in an `offers` or a `bids` file",
    "SLD_FCST": "demand forecasts, which nothing here uses",
    "SLD_REN_FCST": "wind and solar forecasts, which nothing here uses",
    "TRNS_USAGE": "transmission usage, which nothing here uses",
    "PRC_NOMOGRAM": f"shadow prices of constraints, {_NOT_SETTLED}",
}
# A column that only one report has, or its family.
_BY_COLUMN = {
    "RESOURCEBID_SEQ": "PUB_BID",
    "FUEL_REGION_ID": "PRC_FUEL",
    "GHG_PRC_IDX": "PRC_GHG_ALLOWANCE",
    "TAC_AREA_NAME": "SLD_FCST",
    "RENEWABLE_TYPE": "SLD_REN_FCST",
    "TI_DIRECTION": "TRNS_USAGE",
    "NOMOGRAM_ID": "PRC_NOMOGRAM",
    "RESULT_TYPE": "AS_RESULTS",
    "ANC_REGION": "PRC_AS",
    "TIE": "PRC_SPTIE_LMP",
    "TIE_NAME": "PRC_SPTIE_LMP",
}
_OASIS_COLUMNS = {"intervalstarttimegmt", "starttimegmt", "marketrunid", "xmldataitem", "oprdt"}
_KNOWN_NAME = re.compile(rf"(?<![A-Z])({'|'.join(sorted([*READ, *_OTHERS], key=len, reverse=True))})(?![A-Z])")
_MARKED = {"MPM": "PRC_MPM_LMP", "SPTIE": "PRC_SPTIE_LMP"}
_AS_DOWNLOADED = re.compile(r"\d{8}_\d{8}_((?:PRC|ENE|AS|SLD|TRNS|PUB|ATL|CMMT|CRR)(?:_(?!V\d)[A-Z]+)+)")


def report_in_file_name(name: str) -> str:
    """The report that a file's name gives, or failing that the name of its zip.

    >>> [report_in_file_name(name) for name in ("all.zip/20260703_PRC_MPM_LMP_DAM_v1.csv", "prc_dam_lmp.csv")]
    ['PRC_MPM_LMP', '']
    """
    for part in reversed(name.upper().split("/")):
        part = re.sub(r"[- ]", "_", part)
        marked = [report for word, report in _MARKED.items() if word in re.split("[^A-Z]+", part)]
        known = _KNOWN_NAME.search(part)
        if marked and (not known or known[1] in READ):
            return marked[0]
        if found := known or _AS_DOWNLOADED.match(part):
            return found[1]
    return ""


def report_with_columns(row: Row) -> str:
    """The report that a header's titles give away, or "OASIS" if they show only that it is one."""
    titles = {squeeze(str(title)[:200]) for title in row}
    if len(titles & _OASIS_COLUMNS) < 2:
        return ""
    return next((report for column, report in _BY_COLUMN.items() if squeeze(column) in titles), "OASIS")


def why_not_read(report: str) -> str:
    """The cause for refusing a report, if it is refused."""
    if not report or report in READ:
        return ""
    if report in _OTHERS:
        return f"is OASIS's {report} report, which holds {_OTHERS[report]}"
    name = "an OASIS report" if report == "OASIS" else f"OASIS's {report} report"
    return f"is {name}, but none of those that are read: {', '.join(READ)}"
