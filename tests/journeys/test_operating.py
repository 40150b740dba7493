"""What an operator relies on: backups, a start that fails, logs and metrics, and nginx in front."""

import os
import re
import shutil
import socket
import ssl
import stat
import subprocess
import time
from contextlib import contextmanager
from http.client import HTTPConnection, HTTPSConnection, IncompleteRead
from pathlib import Path

import pytest

from tests.api.client import pick
from tests.journeys.server import DEADLINE, POSTGRES_URL, Site, eventually
from tests.support import apn, phy

pytestmark = pytest.mark.processes
DEPLOY = Path(__file__).parents[2] / "deploy"
NGINX = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")


def refusal(site, *arguments, **variables):
    command = ["intersc", *map(str, arguments)]
    done = subprocess.run(command, env=site.env | variables, capture_output=True, text=True, timeout=DEADLINE)
    assert done.returncode == 1
    return done.stderr


def test_a_restore_brings_back_the_data_and_not_a_revoked_token(template, tmp_path):
    with Site(tmp_path / "home", template) as site:
        backup, cut_short = tmp_path / "backup", tmp_path / "cut short"
        site.run("backup", backup)
        assert stat.S_IMODE(backup.stat().st_mode) == 0o600
        cut_short.write_bytes(backup.read_bytes()[: backup.stat().st_size * 2 // 3])
        assert "Traceback" not in refusal(site, "restore", cut_short)

        site.sql("UPDATE market_coordinator SET name = 'Changed'")
        site.sql("UPDATE auth_user SET password = 'the new one' WHERE username = 'ops'")
        revoke = "from market.operations import access, clock; from knox.models import AuthToken as T; "
        revoke += "access.revoke_token(T.objects.get(user__username='sc:BETA'), 'Lost', 'ops', clock.now())"
        site.run("shell", "--no-imports", "-c", revoke)
        # As after an upgrade that is being rolled back.
        site.sql("CREATE TABLE market_newer (id integer)")
        site.sql("INSERT INTO django_migrations (app, name, applied) VALUES ('market', '9999_newer', '2030-01-01')")
        assert "market.9999_newer" in refusal(site, "tick")

        said = site.run("restore", backup)
        assert "Revoked 1 token of sc:BETA" in said
        assert Path(re.search("is in (.*)\\.\n", said)[1]).exists()
        assert site.sql("SELECT name FROM market_coordinator ORDER BY 1") == [("Alfa",), ("Beta",), ("Gama",)]
        site.sql("CREATE TABLE market_newer (id integer)")
        assert site.sql("SELECT password FROM auth_user WHERE username = 'ops'") == [("the new one",)]
        server = site.serve("--only", "web")
        assert pick(server.rows("ALFA", "notifications/"), "id", "kind") == [(1, "restore")]
        assert server.request("BETA", "GET", "trades/")[0] == 401
        assert "in use" in refusal(site, "restore", backup)


@pytest.mark.skipif(bool(POSTGRES_URL), reason="it uses no database")
def test_serve_imports_nothing_from_its_folder_and_exits_if_a_child_cannot_start(template, tmp_path):
    with Site(tmp_path / "home", template) as site:
        for name in ("config", "trades"):
            (site.home / f"{name}.py").write_text("raise SystemExit('A stray file was run.')")
        server = site.serve("--only", "web")
        assert (server.request(None, "GET", "/healthz")[0], "stray" in server.log) == (200, False)
        server.kill()
        (tmp_path / "gunicorn.py").write_text("raise SystemExit('A broken installation.')")
        said = refusal(site, "serve", "--port", "0", "--only", "web", PYTHONPATH=str(tmp_path))
        assert (said.count("A broken installation."), "web server cannot start" in said) == (3, True)


def test_closes_are_logged_in_utc_and_metrics_count_every_web_process(server, day):
    def posts():
        status, text = server.request("staff", "GET", "/metrics")
        assert (status, b"intersc_late_closes " in text) == (200, True)
        found = re.search(rb'intersc_requests_total{method="POST",status="200"} (\d+)', text)
        return int(found[1]) if found else 0

    before = posts()
    for hour in range(1, 7):
        server.submit("ALFA", apn(trade_date=day[0], hour=hour))
    assert (posts(), server.request("ALFA", "GET", "/metrics")[0]) == (before + 6, 403)
    server.site.set_clock(f"{day[1]}T11:00")
    line = rf"^{time.strftime('%Y-%m-%d', time.gmtime())}T[0-9:.]+Z INFO .* Closed DAM {day[0]} hour 6, .* 1 unmatched"
    eventually(lambda: re.search(line, server.log, re.MULTILINE), "the close's line in the log")


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def nginx(folder, upstream_port):
    """The block that we ship, with this machine's ports and a certificate of its own."""
    plain, secure = free_port(), free_port()
    key, certificate = folder / "privkey.pem", folder / "fullchain.pem"
    making = f"req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=localhost -keyout {key}"
    subprocess.run(["openssl", *making.split(), "-out", certificate], check=True, capture_output=True)
    block = (DEPLOY / "nginx.conf").read_text().replace("/etc/ssl/market.example.org", str(folder))
    block = block.replace("listen 80", f"listen 127.0.0.1:{plain}").replace("listen 443", f"listen 127.0.0.1:{secure}")
    block = block.replace(":8000", f":{upstream_port}").replace("market.example.org", "localhost")
    folders = "".join(
        f"{use}_temp_path {folder}/{use};" for use in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    top = f"daemon off; master_process off; pid {folder}/pid; error_log {folder}/errors; events {{}}"
    (folder / "nginx.conf").write_text(f"{top} http {{ access_log off; {folders}\n{block} }}")
    with subprocess.Popen([NGINX, "-c", folder / "nginx.conf", "-e", folder / "errors"]) as process:
        try:
            eventually((folder / "pid").exists, "nginx")
            trusting = ssl.create_default_context(cafile=certificate)
            yield HTTPConnection("localhost", plain), HTTPSConnection("localhost", secure, context=trusting)
        finally:
            process.terminate()


@pytest.mark.skipif(not NGINX or bool(POSTGRES_URL), reason="needs nginx, and no particular database")
def test_behind_nginx_plain_posts_are_refused_and_a_broken_export_does_not_look_whole(template, tmp_path):
    with Site(tmp_path / "home", template, INTERSC_HTTPS="1", INTERSC_PROXIES="127.0.0.1") as site:
        site.set_clock("2026-07-14T05:00")
        server = site.serve("--only", "web")
        assert server.request("ALFA", "POST", "trades/", apn())[0] == 403
        trades = [phy(name=f"N{n}", hour=None, hours="ALL") for n in range(50)]
        assert (
            server.request("ALFA", "POST", "trades/", trades, **{"X-Forwarded-Proto": "https"})[1]["accepted"] == 1200
        )
        site.sql("UPDATE trades_trade SET sides = '0' WHERE id = (SELECT MAX(id) FROM trades_trade)")
        token = {"Authorization": f"Bearer {site.tokens['ALFA']}"}
        with nginx(tmp_path, server.port) as (plain, secure):
            plain.request("POST", "/api/v1/trades/", "[]", token)
            assert plain.getresponse().status == 403
            secure.request("GET", "/api/v1/trades/?format=csv", headers=token)
            with pytest.raises(IncompleteRead):
                secure.getresponse().read()
            plain.close()
            secure.close()
