"""Backups, and what a restore must not bring back."""

import re
import shutil
import stat
from pathlib import Path

import pytest

from tests.api.client import pick
from tests.journeys.server import POSTGRES_URL, Site

pytestmark = pytest.mark.processes


def test_a_restore_brings_back_the_data_and_not_a_revoked_token(template, tmp_path):
    with Site(tmp_path / "home", template) as site:
        backup, cut_short = tmp_path / "backup", tmp_path / "cut short"
        site.run("backup", backup)
        assert stat.S_IMODE(backup.stat().st_mode) == 0o600
        cut_short.write_bytes(backup.read_bytes()[: backup.stat().st_size * 2 // 3])
        assert "Traceback" not in site.refusal("restore", cut_short)

        site.sql("UPDATE market_coordinator SET name = 'Changed'")
        site.sql("UPDATE auth_user SET password = 'the new one' WHERE username = 'ops'")
        revoke = "from market.operations import access, clock; from knox.models import AuthToken as T; "
        revoke += "access.revoke_token(T.objects.get(user__username='sc:BETA'), 'Lost', 'ops', clock.now())"
        site.run("shell", "--no-imports", "-c", revoke)
        # As after an upgrade that is being rolled back.
        site.sql("CREATE TABLE market_newer (id integer)")
        site.sql("INSERT INTO django_migrations (app, name, applied) VALUES ('market', '9999_newer', '2030-01-01')")
        assert "market.9999_newer" in site.refusal("tick")

        said = site.run("restore", backup)
        assert "Revoked 1 token of sc:BETA" in said
        assert Path(re.search("is in (.*)\\.\n", said)[1]).exists()
        assert site.sql("SELECT name FROM market_coordinator ORDER BY 1") == [("Alfa",), ("Beta",), ("Gama",)]
        site.sql("CREATE TABLE market_newer (id integer)")
        assert site.sql("SELECT password FROM auth_user WHERE username = 'ops'") == [("the new one",)]
        server = site.serve("--only", "web")
        assert pick(server.rows("ALFA", "notifications/"), "id", "kind") == [(1, "restore")]
        assert server.request("BETA", "GET", "trades/")[0] == 401
        assert "in use" in site.refusal("restore", backup)


def test_a_restore_leaves_each_user_the_roles_that_it_had_just_before(template, tmp_path):
    """Only the roles differ from the backup's, so nothing else makes the restore look at this user."""
    with Site(tmp_path / "home", template) as site:

        def give_only(role):
            site.sql("DELETE FROM auth_user_groups")
            site.sql(
                "INSERT INTO auth_user_groups (user_id, group_id) SELECT u.id, g.id FROM auth_user u, auth_group g "
                f"WHERE username = 'ops' AND name = '{role}'"
            )

        give_only("Market operator")
        site.run("backup", tmp_path / "backup")
        give_only("Auditor")
        site.run("restore", tmp_path / "backup")
        roles = site.sql(
            "SELECT username, name FROM auth_user_groups "
            "JOIN auth_user u ON u.id = user_id JOIN auth_group g ON g.id = group_id"
        )
        assert roles == [("ops", "Auditor")]


@pytest.mark.skipif(not POSTGRES_URL, reason="needs PostgreSQL")
def test_client_programs_that_are_newer_than_the_server_can_restore(template, tmp_path):
    """Version 17's pg_restore sets transaction_timeout, which 16 lacks. This one sets what every server lacks."""
    newer = tmp_path / "pg_restore"
    newer.write_text(
        f'#!/bin/sh\n{shutil.which("pg_restore")} "$@" || exit\n'
        'for each; do case $each in --file=*.sql) sed -i "1i SET future_timeout = 0;" "${each#--file=}";; esac; done\n'
    )
    newer.chmod(0o700)
    with Site(tmp_path / "home", template) as site:
        site.env["PATH"] = f"{tmp_path}:{site.env['PATH']}"
        site.run("backup", tmp_path / "backup")
        site.sql("UPDATE market_coordinator SET name = 'Changed'")
        site.run("restore", tmp_path / "backup")
        assert site.sql("SELECT name FROM market_coordinator ORDER BY 1") == [("Alfa",), ("Beta",), ("Gama",)]
