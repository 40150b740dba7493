"""T4: an SC's POST acts once, though the front hands it over again or its client sends it again.

The reply is stored in the transaction of the request's effect. So a later try finds both, or neither.
"""

import io
import re
from collections.abc import Callable
from functools import partial
from hashlib import blake2b
from typing import Any, NamedTuple
from uuid import UUID

import orjson
from django.db import IntegrityError, OperationalError
from django.http import HttpResponse
from rest_framework.exceptions import AuthenticationFailed, ParseError
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from market.api.errors import RejectedError
from market.api.relay import FIRST_PART, HANDOVER_KEY, KILLS_WORKERS, PART_KEY, REQUEST_ID_KEY, Handover, id_of_key
from market.db.locks import NotYetError, retried
from market.db.space import full_folder
from market.db.spanning import spanning
from market.files.exports import Record
from market.operations.deadlines.replies import Reply, keep_reply, kept_reply

KEY_HEADER = "Idempotency-Key"
REPLAYED_HEADER = "Idempotent-Replayed"
KEY_PATTERN = "^[ -~]{1,255}$"
_SMALL_BODY_BYTES = 16_000


class _Identity(NamedTuple):
    request_id: UUID
    fingerprint: str = ""
    """Blank unless the id comes of a client's key."""


class _TwinWasFirstError(Exception):
    pass


def _fingerprint(request: Request) -> str:
    """What makes two requests the same. A form gets a new boundary each time that it is sent, so that is left out."""
    # Django has no public way to read a body of any size and still parse it.
    body = request._request._stream.read()
    request._request._stream = io.BytesIO(body)
    if boundary := (request._request.content_params or {}).get("boundary"):
        body = body.replace(boundary.encode(), b"")
    address = f"{request.path_info}?{request.query_params.urlencode()}\n"
    return blake2b(address.encode() + body, digest_size=16).hexdigest()


def _identity(request: Request, sc_id: str) -> _Identity | None:
    key = request.headers.get(KEY_HEADER)
    if key is None:
        request_id = request.META.get(REQUEST_ID_KEY)
        return _Identity(UUID(request_id)) if request_id else None
    if not re.fullmatch(KEY_PATTERN, key):
        raise ParseError(f"{KEY_HEADER} must be 1 to 255 ASCII characters, such as a UUID.")
    return _Identity(id_of_key(sc_id, key.encode()), _fingerprint(request))


class OnceView(APIView):
    secret_field = ""
    """A field of the reply to a POST that must not be stored. `secret_for` gives it to a later try."""

    def secret_for(self, reply: Record) -> str | None:
        raise NotImplementedError

    @property
    def _handover(self) -> str:
        return str(self.request.META.get(HANDOVER_KEY, Handover.FIRST))

    def check_throttles(self, request: Request) -> None:
        """A request counts once, however often the front comes back with it."""
        if self._handover == Handover.FIRST and request.META.get(PART_KEY, FIRST_PART) == FIRST_PART:
            super().check_throttles(request)

    def handle_exception(self, error: Exception) -> Any:
        """The first try may have revoked its own token. Only the front can say that this is the same request."""
        is_again = isinstance(error, AuthenticationFailed) and self._handover != Handover.FIRST
        if is_again and not self.secret_field and (reply := kept_reply(UUID(self.request.META[REQUEST_ID_KEY]))):
            fingerprint = _fingerprint(self.request) if KEY_HEADER in self.request.headers else ""
            if reply.fingerprint == fingerprint:
                return self._replayed(reply)
        return super().handle_exception(error)

    def post_only_once(self, sc_id: str) -> None:
        """DRF has no hook around `post`, so this hides that method until DRF has looked it up.

        `post` may be started again, as after a deadlock, so it must leave `request.data` as it is.
        """
        vars(self)["post"] = partial(self._post_once, sc_id)

    def _post_once(self, sc_id: str, request: Request, **path: Any) -> Any:
        del vars(self)["post"]
        post = partial(self.post, request, **path)  # type: ignore[attr-defined]
        identity = _identity(request, sc_id)
        if identity is None:
            return post()
        may_be_repeat = bool(identity.fingerprint) or self._handover != Handover.FIRST
        reply = kept_reply(identity.request_id) if may_be_repeat else None
        if reply is None:
            if self._handover == Handover.ONLY_ASK:
                raise RejectedError(500, "server_error", KILLS_WORKERS)
            try:
                return self._act(post, identity, may_be_repeat)
            except _TwinWasFirstError:
                reply = kept_reply(identity.request_id)
                assert reply
        if reply.fingerprint != identity.fingerprint:
            raise RejectedError(409, "key_reused", f"You have used this {KEY_HEADER} for another request.")
        return self._replayed(reply)

    @retried()
    def _act(self, post: Callable[[], Any], identity: _Identity, may_be_repeat: bool) -> HttpResponse:
        body_bytes = int(self.request.META.get("CONTENT_LENGTH") or 0)
        with spanning(is_small=body_bytes <= _SMALL_BODY_BYTES) as span:
            response = self._answer(post)
            # A repeat may have been refused because its twin has just committed. Only storing its reply shows that.
            if span.has_written or may_be_repeat:
                reply = Reply(response.status_code, self._without_secret(response), identity.fingerprint)
                try:
                    keep_reply(identity.request_id, reply, has_key=bool(identity.fingerprint))
                except IntegrityError:
                    raise _TwinWasFirstError from None
        return response

    def _answer(self, post: Callable[[], Any]) -> HttpResponse:
        """A refusal is an answer too, and what the view stored of it stays."""
        try:
            response = post()
        except (NotYetError, OperationalError):
            self._rewind_files()
            raise
        except Exception as error:
            if full_folder(error):  # The client is told to send it again, so no part of it may be kept.
                raise
            response = self.handle_exception(error)
        answer: HttpResponse = self.finalize_response(self.request, response)
        return answer.render() if isinstance(answer, Response) else answer

    def _rewind_files(self) -> None:
        """For the next start. Asking for `FILES` would parse a body that the view never wanted."""
        for file in getattr(self.request._request, "_files", {}).values():
            file.seek(0)

    def _without_secret(self, response: HttpResponse) -> bytes:
        if not self.secret_field or response.status_code >= 400:
            return response.content
        return orjson.dumps(orjson.loads(response.content) | {self.secret_field: None})

    def _replayed(self, reply: Reply) -> HttpResponse:
        headers = {REPLAYED_HEADER: "true", "Cache-Control": "no-store"}
        if not self.secret_field or reply.status >= 400:
            return HttpResponse(reply.content, "application/json", reply.status, headers=headers)
        record = orjson.loads(reply.content)
        return Response(record | {self.secret_field: self.secret_for(record)}, reply.status, headers=headers)
