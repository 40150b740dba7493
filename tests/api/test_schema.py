"""The OpenAPI schema, as a reader and a generated client find it."""

import json
import subprocess
import sys
from datetime import date
from importlib import import_module
from io import BytesIO

import httpx

from market.api import catalogs
from market.api.schema import Generator
from market.models import Notification
from tests.api.client import schema, validate
from tests.support import DAY

# In these, `reason` is a person's own words.
FREE_REASONS = {
    "Dispute",
    "DisputeDecision",
    "Notice",
    "PenaltyShare",
    "Retest",
    "StatementDispute",
    "UseOverrideRecord",
}


def test_every_route_has_a_summary_and_a_described_group():
    groups = [tag["name"] for tag in schema()["tags"]]
    assert groups[:2] == ["me", "trades"]
    for path, operations in schema()["paths"].items():
        for operation in operations.values():
            assert operation.get("summary"), path
            assert set(operation["tags"]) <= set(groups), path


def test_every_kind_status_and_reason_in_a_reply_is_an_enum():
    for name, shape in schema()["components"]["schemas"].items():
        coded = {"kind", "status"} if name in FREE_REASONS or name.endswith("Request") else {"kind", "status", "reason"}
        for field in coded & shape.get("properties", {}).keys():
            assert "enum" in json.dumps(shape["properties"][field]), (name, field)


def test_every_default_is_a_value_that_its_field_allows():
    shapes = schema()["components"]["schemas"].values()
    fields = [field for shape in shapes for field in shape.get("properties", {}).values()]
    operations = [operation for methods in schema()["paths"].values() for operation in methods.values()]
    fields += [parameter["schema"] for operation in operations for parameter in operation.get("parameters", [])]
    with_defaults = [field for field in fields if "default" in field]
    assert with_defaults
    for field in with_defaults:
        validate(field["default"], field)


def test_each_notification_has_the_items_that_its_kind_declares(whole):
    kinds = catalogs.notification_kinds()
    for notification in Notification.objects.all():
        for item in notification.items:
            validate(item, {"$ref": f"#/components/schemas/{kinds[notification.kind].item.__name__}"})


def _generate(folder):
    (folder / "schema.json").write_text(json.dumps(Generator().get_schema(public=True)))
    (folder / "config.yml").write_text("post_hooks: []")  # They would only format the code.
    options = ["--path", "schema.json", "--config", "config.yml", "--meta", "none", "--output-path", "generated"]
    done = subprocess.run(
        [sys.executable, "-m", "openapi_python_client", "generate", *options],
        cwd=folder,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "Unable to" not in done.stdout + done.stderr
    assert "will not be generated" not in done.stdout + done.stderr


def test_a_generated_client_trades_bids_and_reads_its_feed(alfa, tmp_path, monkeypatch):
    _generate(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    models = import_module("generated.models")

    def serve(request):
        reply = alfa.request(request.method, str(request.url), request.read(), request.headers.get("Content-Type", ""))
        return httpx.Response(reply.status_code, content=reply.content)

    def call(operation, **arguments):
        client = import_module("generated").AuthenticatedClient(
            "http://testserver", alfa.token, httpx_args={"transport": httpx.MockTransport(serve)}
        )
        return import_module(f"generated.api.{operation}").sync(client=client, **arguments)

    def sale(hour):
        return models.TradeHourRequest(
            market=models.TradeHourRequestMarket.DAM,
            trade_date=date.fromisoformat(DAY),
            hour=hour,
            product=models.TradeHourRequestProduct.APN,
            from_sc="ALFA",
            to_sc="BETA",
            location="NP15",
            mw="50",
        )

    assert call("trades.trades_create", body=sale(1)).accepted == 1
    assert call("trades.trades_create", body=[sale(2), sale(3)]).accepted == 2
    table = f"market,trade_date,hour,product,from_sc,to_sc,location,mw\nDAM,{DAY},4,APN,ALFA,BETA,NP15,50"
    file = import_module("generated.types").File(BytesIO(table.encode()), "trades.csv")
    assert call("trades.trades_file_create", body=models.TradeFileRequest(file)).accepted == 1
    assert [trade.hour for trade in call("trades.trades_list").results] == [1, 2, 3, 4]

    offer = {"market": "DAM", "trade_date": DAY, "hour": 8, "resource_id": "UNIT", "component": "SELF_SCHEDULE"}
    assert call("bids.bids_create", body=[models.OfferRowRequest.from_dict(offer | {"mw": "80"})]).accepted == 1

    (item,) = call("notifications.notifications_list").results[0].items
    assert (type(item), item.counterparty, item.mw) == (models.TradeItem, "BETA", "50.00")
