"""`serve` behind nginx, with the block that we ship."""

import os
import shutil
import socket
import ssl
import subprocess
from contextlib import contextmanager
from http.client import HTTPConnection, HTTPSConnection, IncompleteRead
from pathlib import Path

import pytest

from tests.journeys.server import Site, eventually
from tests.support import apn, phy

pytestmark = pytest.mark.processes
DEPLOY = Path(__file__).parents[3] / "deploy"
NGINX = shutil.which("nginx", path=f"{os.environ['PATH']}:/usr/sbin")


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


@pytest.mark.skipif(not NGINX, reason="needs nginx")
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
            export = secure.getresponse()
            if export.status != 500:  # Which it is, if the first part reaches the bad row.
                with pytest.raises(IncompleteRead):
                    export.read()
            plain.close()
            secure.close()
