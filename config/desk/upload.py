"""Uploading a file: first a preview of its faults and changes, then the load."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.utils.html import format_html, format_html_join

from config.desk.reports import download
from config.folders import load_upload
from config.importers import KIND_NAMES, TEMPLATE_NAMES, permitted_to, template_columns
from market.admin.actions import DOLLARS_CHANGED, digest_of_dollars, money_sections, page, require
from market.admin.filters import NONE
from market.admin.forms import date_field, reason_field
from market.admin.sections import Section, lead, table
from market.files.exports import Report
from market.files.faults import MOST_FAULTS, RefusedFileError
from market.operations.access import ANALYSE, OPERATE, READ
from market.operations.loads import uploads
from market.operations.loads.loading import LoadReport
from market.operations.loads.pending import COUNTS
from market.operations.loads.several_files import Options, Result, StalePreviewError, replaces

_MOST_LISTED = 20


class UploadForm(forms.Form):
    file = forms.FileField(
        allow_empty_file=True, help_text="CSV, xlsx, or an OASIS download as it came. Up to 500 MB unpacked."
    )
    kind = forms.ChoiceField(
        choices=[("", "Tell it from the header"), *((kind, kind) for kind in KIND_NAMES)], required=False
    )
    effective_date = date_field(
        "From trade date",
        required=False,
        help_text="For a GRDT, or a Master File or cost file with no effective_date column. "
        "Left blank, the file corrects today's values.",
    )


class ConfirmForm(forms.Form):
    ticket = forms.CharField(widget=forms.HiddenInput)
    reason = reason_field(
        "Needed where the file corrects or withdraws rows. It goes in the audit trail. The SCs concerned can read it, "
        "and the file's name.",
        required=False,
    )


def _keep(request: HttpRequest, form: dict[str, Any]) -> str:
    """The ticket is in the session, so that only its owner can use it."""
    file = form["file"]
    ticket = uploads.keep(file)
    request.session[f"upload:{ticket}"] = {
        "name": file.name,
        "size": file.size,
        "kind": form["kind"],
        "effective_date": form["effective_date"] and form["effective_date"].isoformat(),
    }
    return ticket


def _drop(request: HttpRequest, ticket: str) -> None:
    del request.session[f"upload:{ticket}"]
    uploads.drop(ticket)


def _load(request: HttpRequest, ticket: str, dry_run: bool = False, reason: str = "", previewed: str = "") -> Result:
    kept = request.session.get(f"upload:{ticket}", {})
    if "size" not in kept:
        raise uploads.GoneError
    options = Options(
        request.user.get_username(),
        dry_run=dry_run,
        reason=reason,
        effective_date=kept["effective_date"] and date.fromisoformat(kept["effective_date"]),
        authorize=permitted_to(request.user),
        previewed=previewed,
    )
    with uploads.fetched(ticket, kept["name"], kept["size"]) as file:
        return load_upload(file, kept["kind"], options)


def _faults(error: RefusedFileError) -> list[Section]:
    rows = ((fault.file, fault.row or NONE, fault.column or NONE, fault.cause) for fault in error.faults)
    note = f"The first {MOST_FAULTS}; there may be more." if len(error.faults) >= MOST_FAULTS else ""
    return [
        lead("The file is refused, and nothing was stored.", warning=True),
        table("Faults", ("File", "Row", "Column", "Cause"), rows, note=note),
    ]


def _changes(report: LoadReport) -> list[Section]:
    counts = [name for name in COUNTS if name != "displaced" or any(each.displaced for each in report.changes)]
    rows = ((each.what.capitalize(), *(f"{getattr(each, name):,}" for name in counts)) for each in report.changes)
    dates = f"Dates in the file: {report.dates}." if report.dates else ""
    sections = [table("What would change", ("Rows of", *map(str.capitalize, counts)), rows, note=dates)]
    if details := [[detail] for each in report.changes for detail in each.details]:
        sections.append(table("Details", ["The first changes and rejections"], details))
    return sections + [lead(notice, warning=True) for notice in report.notices]


def _first_page(request: HttpRequest, form: UploadForm, sections: list[Section]) -> HttpResponse:
    return page(request, "Upload a file", "desk/upload.html", form=form, sections=sections, kinds=TEMPLATE_NAMES)


def _money(result: Result) -> list[Section]:
    sections = money_sections(result.preview) if result.preview else []
    for section in sections[:1]:
        section.dollars = (section.dollars, replaces(result.reports))
    return sections


def _preview_page(request: HttpRequest, form: ConfirmForm, result: Result, *warnings: Section) -> HttpResponse:
    (report,) = result.reports
    sections = [*warnings, *_money(result), *_changes(report)]
    context = {"form": form, "sections": sections, "dollars": digest_of_dollars(sections)}
    return page(request, f"Preview of {report.file}", "desk/preview.html", **context)


def _tell_result(request: HttpRequest, result: Result) -> None:
    (report,) = result.reports
    dates = f" Dates: {report.dates}." if report.dates else ""
    messages.success(request, f"Loaded {report.file}. {'; '.join(map(str, report.changes))}.{dates}")
    if details := [detail for changes in report.changes for detail in changes.details]:
        messages.info(request, _listed("Details", details))
    if report.notices:
        messages.warning(request, _listed("Notices", report.notices))
    if result.flagged:
        messages.warning(request, _listed("Waiting for a rerun (P7)", result.flagged))


def _listed(heading: str, texts: list[str]) -> str:
    lines = texts[:_MOST_LISTED]
    if more := texts[_MOST_LISTED:]:
        lines.append(f"and {len(more)} more")
    return format_html("{}:{}", heading, format_html_join("", "<br>{}", ([line] for line in lines)))


def _confirm(request: HttpRequest, ticket: str) -> HttpResponse:
    form = ConfirmForm(request.POST)
    reason = form.cleaned_data["reason"] if form.is_valid() else ""
    shown = request.POST.get("dollars")
    checked = ""
    if shown or not reason:
        previewed = _load(request, ticket, dry_run=True)
        corrects = any(each.corrected or each.withdrawn for each in previewed.reports[0].changes)
        if corrects and form.is_valid() and not reason:
            form.add_error("reason", "This file corrects stored rows, so give a reason.")
        if shown and shown != digest_of_dollars(_money(previewed)):
            return _preview_page(request, form, previewed, DOLLARS_CHANGED)
        if form.errors:
            return _preview_page(request, form, previewed)
        checked = replaces(previewed.reports)
    try:
        _tell_result(request, _load(request, ticket, reason=reason, previewed=checked))
    except StalePreviewError:  # Another load came between the check above and this one's lock.
        return _preview_page(request, form, _load(request, ticket, dry_run=True), DOLLARS_CHANGED)
    _drop(request, ticket)
    return redirect("admin:upload")


def upload(request: HttpRequest) -> HttpResponse:
    require(request, OPERATE, ANALYSE)
    posted = request.method == "POST"
    ticket = (request.POST if posted else request.GET).get("ticket")
    if ticket is None:
        form = UploadForm(request.POST, request.FILES) if posted else UploadForm()
        if not form.is_valid():
            return _first_page(request, form, [])
        return redirect(f"{request.path}?ticket={_keep(request, form.cleaned_data)}")
    try:
        if posted:
            return _confirm(request, ticket)
        return _preview_page(request, ConfirmForm(initial={"ticket": ticket}), _load(request, ticket, dry_run=True))
    except uploads.GoneError:
        gone = lead("That preview has expired or was already loaded. Choose the file again.", warning=True)
        return _first_page(request, UploadForm(), [gone])
    except (RefusedFileError, PermissionDenied) as error:
        _drop(request, ticket)
        if isinstance(error, PermissionDenied):
            raise
        return _first_page(request, UploadForm(), _faults(error))


def template(request: HttpRequest, kind: str, form: str) -> HttpResponseBase:
    require(request, READ)
    if kind not in TEMPLATE_NAMES or form not in ("csv", "xlsx"):
        raise Http404
    return download(Report(kind, template_columns(kind), []), form)
