"""The system checks that name what an app forgot to declare, or misspelt."""

import sys
from types import ModuleType

import pytest
from django.core.checks import run_checks
from django.urls import path

from market import checks, registry
from market.api.base import View
from market.models import Price


@pytest.fixture
def site_app(tmp_path, monkeypatch, settings):
    """Writes the modules of an app called `extra`."""

    def write(**modules):
        (tmp_path / "extra").mkdir()
        for name, source in {"__init__": "", **modules}.items():
            (tmp_path / "extra" / f"{name}.py").write_text(source)
        monkeypatch.syspath_prepend(tmp_path)
        settings.INTERSC_APPS = [*settings.INTERSC_APPS, "extra"]

    yield write
    for name in [name for name in sys.modules if name.partition(".")[0] == "extra"]:
        del sys.modules[name]


def test_the_project_passes_its_own_checks():
    assert run_checks() == []


@pytest.mark.parametrize(
    ("module", "source", "meant"),
    [
        ("tasks", "JOB", "tasks.JOBS"),
        ("tasks", "jobs", "tasks.JOBS"),
        ("task", "JOBS", "tasks.JOBS"),
        ("imports", "JOBS", "tasks.JOBS"),
        ("imports", "IMPORTRES", "imports.IMPORTERS"),
        ("reports", "replay_report", "reports.replay_reports"),
        ("answers", "worked_out_dates", "answers.worked_out_days"),
    ],
)
def test_a_near_miss_of_a_hook_fails(site_app, module, source, meant):
    site_app(**{module: f"{source} = ()"})
    (error,) = checks.check_hooks()
    assert (error.msg, error.hint) == (f"extra.{module}.{source} is ignored.", f"Did you mean extra.{meant}?")
    assert error.is_serious()


def test_other_names_are_no_near_miss(site_app):
    site_app(tasks="from market.operations.due_work.work import Job\nLIMIT = 5", reports="replay_reports = list")
    assert checks.check_hooks() == []


def test_hooks_are_still_found_under_their_released_names(site_app):
    site_app(imports="SUBJECTS = ('theirs',)", queries="worked_out_days = len")
    assert registry.VERSIONED_KINDS.items()[-1] == "theirs"
    assert registry.WORKED_OUT_DAYS.by_app()["extra"] is len
    assert checks.check_hooks() == []


def test_a_model_must_say_what_a_preview_copies(monkeypatch):
    monkeypatch.delattr(Price, "preview_rows")
    assert [error.obj for error in checks.check_preview_rows()] == [Price]


@pytest.mark.parametrize(("package", "errors"), [("trades", 1), ("extra", 0)])
def test_a_view_of_ours_must_say_whose_rows_it_serves(settings, package, errors):
    view = type("Forgetful", (View,), {"__module__": f"{package}.api"})
    settings.ROOT_URLCONF = ModuleType("urls")
    settings.ROOT_URLCONF.urlpatterns = [path("forgetful/", view.as_view())]
    found = [error.msg for error in checks.check_views()]
    assert found == ["trades.api.Forgetful does not say whose rows it serves."] * errors
