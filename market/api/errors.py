"""The one error format: `reason`, `message` and `details`."""

import logging
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from django.core.exceptions import PermissionDenied, RequestDataTooBig, SuspiciousOperation
from django.db import OperationalError
from django.http import Http404, JsonResponse, UnreadablePostError
from rest_framework import exceptions

from market.db.space import full_folder
from market.files.faults import Fault, RefusedFileError, TooLargeError
from market.rules.errors import ConflictError, RuleError
from market.rules.requests import RejectedRequestError

log = logging.getLogger(__name__)
NOT_FOUND = "There is no such thing, or it is not yours."
# Marks a 503 that waiting a moment will not mend.
FULL_HEADER = "Intersc-Disk-Full"


class _Meaning(NamedTuple):
    """What an exception means to the caller."""

    error: type[Exception]
    status: int
    reason: str


# The first that fits counts.
_MEANINGS = (
    _Meaning(ConflictError, 409, "conflict"),
    _Meaning(RuleError, 400, "refused"),
    _Meaning(Http404, 404, "not_found"),
    _Meaning(PermissionDenied, 403, "permission_denied"),
    _Meaning(RequestDataTooBig, 413, "too_large"),
    _Meaning(SuspiciousOperation, 400, "bad_request"),
    _Meaning(UnreadablePostError, 400, "bad_request"),
)


class RejectedError(exceptions.APIException):
    """A refusal that has a reason of its own."""

    def __init__(self, status: int, reason: str, message: str) -> None:
        super().__init__(message, reason)
        self.status_code = status


def error_response(status: int, reason: str, message: str, details: Sequence[dict[str, Any]] = ()) -> JsonResponse:
    return JsonResponse({"reason": reason, "message": message, "details": list(details)}, status=status)


def _field_faults(detail: Any, field: str = "") -> Iterator[dict[str, Any]]:
    if isinstance(detail, dict):
        for name, inner in detail.items():
            yield from _field_faults(inner, field if name == "non_field_errors" else f"{field}.{name}".lstrip("."))
    elif isinstance(detail, list):
        for inner in detail:
            yield from _field_faults(inner, field)
    else:
        yield {"file": "", "row": None, "column": field, "cause": str(detail)}


def _api_error(error: exceptions.APIException) -> JsonResponse:
    if isinstance(error, exceptions.ValidationError):
        faults = list(_field_faults(error.detail))[:50]
        message = " ".join(f"{fault['column']}: {fault['cause']}".removeprefix(": ") for fault in faults)
        return error_response(400, "bad_field", message, faults)
    response = error_response(error.status_code, str(error.get_codes()), str(error.detail))
    if error.status_code == 401:
        response["WWW-Authenticate"] = "Bearer"
    if wait := getattr(error, "wait", None):
        response["Retry-After"] = str(int(wait))
    return response


def no_room_message(cause: str) -> str:
    return f"{cause} Send the same request again once staff have made room."


def full_disk_response(error: BaseException | None) -> JsonResponse | None:
    """The answer to an error that comes of a full disk."""
    if not (full := full_folder(error)):
        return None
    log.error("A request was refused. %s", full)
    response = error_response(503, "unavailable", no_room_message(full))
    response["Retry-After"] = "1"
    response[FULL_HEADER] = "true"
    return response


def handle(error: Exception, context: Any) -> JsonResponse | None:
    if response := full_disk_response(error):
        return response
    if isinstance(error, exceptions.APIException):
        return _api_error(error)
    if isinstance(error, RefusedFileError):
        status, reason = (413, "too_large") if isinstance(error, TooLargeError) else (400, "refused_file")
        return error_response(status, reason, str(error), [fault._asdict() for fault in error.faults])
    if isinstance(error, RejectedRequestError):
        return error_response(400, error.reason, str(error), [Fault("", each)._asdict() for each in error.faults])
    if isinstance(error, OperationalError):
        log.error("The database did not take a request: %s", error)
        response = error_response(503, "unavailable", "The database is busy or away. Send the same request again.")
        response["Retry-After"] = "1"
        return response
    for meaning in _MEANINGS:
        if isinstance(error, meaning.error):
            return error_response(meaning.status, meaning.reason, NOT_FOUND if meaning.status == 404 else str(error))
    return None
