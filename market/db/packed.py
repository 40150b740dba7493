"""A JSON list that is stored compressed."""

import zlib
from base64 import b64decode, b64encode
from typing import Any

import orjson
from django.db import models

# Compression starts from this text, which makes even one trade's item short. Stored values need it as it is.
_DICTIONARY = (
    b'{"resource_id":"","trade_date":"20","version":1,"amount":"0.00","previous_amount":"0.00","cause":"",'
    b'"market":"RTM","status":"CONDITIONALLY_VALID","status":"CONDITIONALLY_MODIFIED","product":"PHY",'
    b'"adjusted_mw":"","phy_mw":"","cpt_mw":"0.00","location":"DLAP_","status":"UNMATCHED",'
    b'"reason":"awaiting_counterparty",[{"id":"","market":"DAM","trade_date":"20","hour":1,"product":"APN","name":"",'
    b'"location":"TH_NP15_GEN-APND","from_sc":"","counterparty":"","external_id":"","mw":".00","version":1,'
    b'"status":"MATCHED","reason":"","message":"'
)
_FASTEST = 1


def pack(items: Any) -> Any:
    """A list as compressed text, unless that would be longer."""
    if not isinstance(items, list):
        return items
    plain = orjson.dumps(items, default=tuple)  # The default is for named tuples.
    compressor = zlib.compressobj(_FASTEST, zdict=_DICTIONARY)
    packed = b64encode(compressor.compress(plain) + compressor.flush())
    return packed.decode() if len(packed) < len(plain) else items


class PackedListField(models.JSONField):
    """Its column holds the list itself, or a JSON string that `pack` made. So the database cannot search inside it."""

    def get_prep_value(self, value: Any) -> Any:
        return super().get_prep_value(pack(value))

    def from_db_value(self, value: Any, expression: Any, connection: Any) -> Any:
        stored = super().from_db_value(value, expression, connection)
        if not isinstance(stored, str):
            return stored
        return orjson.loads(zlib.decompressobj(zdict=_DICTIONARY).decompress(b64decode(stored)))
