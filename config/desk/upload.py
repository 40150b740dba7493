"""Uploading a file: first a preview of its faults and changes, then the load."""

import secrets
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect

from config.desk.reports import download
from config.importers import KINDS, TEMPLATE_KINDS, importers_for, permitted_to, template_columns
from market.admin.actions import page, require
from market.admin.filters import NONE
from market.admin.forms import reason_field
from market.admin.sections import Section, lead, table
from market.files.exports import Report
from market.files.faults import MOST_FAULTS, RefusedFileError
from market.files.sheets import Upload
from market.operations import clock
from market.operations.access import ANALYSE, OPERATE, READ
from market.operations.loading import LoadReport, load_file
from market.operations.queue import request_tick

_KEPT_SECONDS = 3600


class UploadForm(forms.Form):
    file = forms.FileField(
        allow_empty_file=True, help_text="CSV, xlsx, or an OASIS download as it came. Up to 500 MB unpacked."
    )
    kind = forms.ChoiceField(
        choices=[("", "Tell it from the header"), *((kind, kind) for kind in KINDS)], required=False
    )


class ConfirmForm(forms.Form):
    ticket = forms.CharField(widget=forms.HiddenInput)
    reason = reason_field(
        "Needed where the file corrects or withdraws rows. It goes in the audit trail.", required=False
    )


def _folder() -> Path:
    """Where files wait between their preview and their load."""
    folder: Path = settings.INTERSC_HOME / "uploads"
    folder.mkdir(mode=0o700, exist_ok=True)
    return folder


def _keep(request: HttpRequest, file: Any, kind: str) -> str:
    for old in _folder().iterdir():
        with suppress(FileNotFoundError):
            if time.time() - old.stat().st_mtime > _KEPT_SECONDS:
                old.unlink()
    ticket = secrets.token_hex(16)
    with (_folder() / ticket).open("wb") as kept:
        kept.writelines(file.chunks())
    request.session[f"upload:{ticket}"] = {"name": file.name, "kind": kind}
    return ticket


def _drop(request: HttpRequest, ticket: str) -> None:
    del request.session[f"upload:{ticket}"]
    (_folder() / ticket).unlink(missing_ok=True)


def _load(request: HttpRequest, ticket: str, **options: Any) -> LoadReport:
    kept, upload = request.session[f"upload:{ticket}"], Upload.from_path(_folder() / ticket)
    named = Upload(kept["name"], upload.size, upload.open)
    actor, authorize = request.user.get_username(), permitted_to(request.user)
    return load_file(named, importers_for(kept["kind"]), actor, clock.now(), authorize=authorize, **options)


def _faults(error: RefusedFileError) -> list[Section]:
    rows = ((fault.file, fault.row or NONE, fault.column or NONE, fault.cause) for fault in error.faults)
    note = f"The first {MOST_FAULTS}; there may be more." if len(error.faults) >= MOST_FAULTS else ""
    return [
        lead("The file is refused, and nothing was stored.", warning=True),
        table("Faults", ("File", "Row", "Column", "Cause"), rows, note=note),
    ]


def _changes(report: LoadReport) -> list[Section]:
    counts = ("new", "corrected", "withdrawn", "unchanged", "rejected")
    rows = ((each.what.capitalize(), *(f"{getattr(each, name):,}" for name in counts)) for each in report.changes)
    sections = [table("What would change", ("Rows of", *map(str.capitalize, counts)), rows)]
    if details := [[detail] for each in report.changes for detail in each.details]:
        sections.append(table("Details", ["The first corrections and rejections"], details))
    if report.notices:
        sections += [lead(notice, warning=True) for notice in report.notices]
    return sections


def _first_page(request: HttpRequest, form: UploadForm, sections: list[Section]) -> HttpResponse:
    return page(request, "Upload a file", "desk/upload.html", form=form, sections=sections, kinds=TEMPLATE_KINDS)


def _preview_or_load(request: HttpRequest, ticket: str, confirmed: ConfirmForm | None) -> HttpResponse:
    report = _load(request, ticket, dry_run=True)
    if confirmed and confirmed.is_valid():
        reason = confirmed.cleaned_data["reason"]
        if reason or not any(each.corrected or each.withdrawn for each in report.changes):
            report = _load(request, ticket, reason=reason)
            _drop(request, ticket)
            request_tick()
            messages.success(request, f"Loaded {report.file}. {'; '.join(map(str, report.changes))}.")
            return redirect("admin:upload")
        confirmed.add_error("reason", "This file corrects stored rows, so give a reason.")
    form = confirmed or ConfirmForm(initial={"ticket": ticket})
    return page(request, f"Preview of {report.file}", "desk/preview.html", form=form, sections=_changes(report))


def upload(request: HttpRequest) -> HttpResponse:
    require(request, OPERATE, ANALYSE)
    posted = request.method == "POST"
    ticket = (request.POST if posted else request.GET).get("ticket")
    if ticket is None:
        form = UploadForm(request.POST, request.FILES) if posted else UploadForm()
        if not form.is_valid():
            return _first_page(request, form, [])
        return redirect(f"{request.path}?ticket={_keep(request, form.cleaned_data['file'], form.cleaned_data['kind'])}")
    try:
        if f"upload:{ticket}" not in request.session:
            raise FileNotFoundError
        return _preview_or_load(request, ticket, ConfirmForm(request.POST) if posted else None)
    except FileNotFoundError:
        gone = lead("That preview has expired or was already loaded. Choose the file again.", warning=True)
        return _first_page(request, UploadForm(), [gone])
    except (RefusedFileError, PermissionDenied) as error:
        _drop(request, ticket)
        if isinstance(error, PermissionDenied):
            raise
        return _first_page(request, UploadForm(), _faults(error))


def template(request: HttpRequest, kind: str, form: str) -> HttpResponseBase:
    require(request, READ)
    if kind not in TEMPLATE_KINDS or form not in ("csv", "xlsx"):
        raise Http404
    return download(Report(kind, template_columns(kind), []), form)
