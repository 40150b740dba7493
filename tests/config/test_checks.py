"""The project's system checks."""

from django.core import checks


def test_a_sandbox_is_no_deployment():
    assert "intersc.W001" in [each.id for each in checks.run_checks(include_deployment_checks=True, tags=["security"])]
