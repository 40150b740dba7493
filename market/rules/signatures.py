"""Signing webhooks as the Standard Webhooks specification says, beside our own signature."""

import base64
import binascii
import hmac
import re

_BASE64 = re.compile(r"([A-Za-z0-9+/]{4})*[A-Za-z0-9+/]{2}([A-Za-z0-9+/]{2}|[A-Za-z0-9+/]=|==)")


def is_standard_secret(secret: str) -> bool:
    """Whether every library of the specification can read it. Some insist on the padding.

    >>> [is_standard_secret(text) for text in ("whsec_c2VjcmV0cw==", "00ff", "c2VjcmV0cw", "hush-hush", "whsec_", "é")]
    [True, True, False, False, False, False]
    """
    return _BASE64.fullmatch(secret.removeprefix("whsec_")) is not None


def _key(secret: str) -> bytes:
    """Its libraries read a secret as base64, which every secret that we generate is. Any other counts as it stands."""
    text = secret.removeprefix("whsec_")
    try:
        return base64.b64decode(text + "=" * (-len(text) % 4), validate=True) or secret.encode()
    except (binascii.Error, ValueError):
        return secret.encode()


def standard_signature(secret: str, event_id: str, timestamp: int, body: bytes) -> str:
    signed = b"%s.%d.%s" % (event_id.encode(), timestamp, body)
    return "v1," + base64.b64encode(hmac.digest(_key(secret), signed, "sha256")).decode()
