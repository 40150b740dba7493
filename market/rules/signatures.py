"""Signing webhooks as the Standard Webhooks specification says, beside our own signature."""

import base64
import binascii
import hmac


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
