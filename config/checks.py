"""Our part of `check --deploy`."""

from typing import Any

from django.conf import settings
from django.core import checks


@checks.register(checks.Tags.security, deploy=True)
def check_sandbox(**_: Any) -> list[checks.CheckMessage]:
    if not settings.INTERSC_SANDBOX:
        return []
    message = "This is a sandbox: staff can set the market clock, and webhooks may reach private addresses."
    return [checks.Warning(message, hint="Unset INTERSC_SANDBOX.", id="intersc.W001")]
