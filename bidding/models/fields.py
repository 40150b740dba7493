"""Columns that hold a bid's rows, changes and faults. A bid is read and replaced whole (B1), so each is one value."""

from typing import Any

import orjson
from django.db import models

from bidding.rules.causes import Basis
from bidding.rules.changes import Change
from bidding.rules.content import Content, Row
from bidding.rules.faults import Fault
from bidding.rules.warnings import BidWarning


class JsonText(models.Field):
    """JSON with named fields in the database, and the rules' own types in Python."""

    def get_internal_type(self) -> str:
        return "TextField"

    def to_json(self, value: Any) -> Any:
        return value

    def from_json(self, stored: Any) -> Any:
        raise NotImplementedError

    def get_prep_value(self, value: Any) -> str:
        return orjson.dumps(self.to_json(value)).decode()

    def from_db_value(self, value: str, expression: Any, connection: Any) -> Any:
        return self.from_json(orjson.loads(value))

    def to_python(self, value: Any) -> Any:
        return self.from_json(orjson.loads(value)) if isinstance(value, str) else value

    def value_to_string(self, obj: models.Model) -> str:
        return self.get_prep_value(self.value_from_object(obj))


class ContentField(JsonText):
    def to_json(self, value: Content) -> Any:
        return value.to_json()

    def from_json(self, stored: Any) -> Content:
        return Content.from_json(stored)


class ChangesField(JsonText):
    def from_json(self, stored: Any) -> list[Change]:
        return [Change(**fields) for fields in stored]


class WarningsField(JsonText):
    def from_json(self, stored: Any) -> list[BidWarning]:
        return [BidWarning(**fields) for fields in stored]


class BasisField(JsonText):
    def from_json(self, stored: Any) -> Basis:
        return Basis(**stored)


class FaultsField(JsonText):
    def to_json(self, value: list[Fault]) -> Any:
        return [fault._asdict() | {"row": fault.row and fault.row._asdict()} for fault in value]

    def from_json(self, stored: Any) -> list[Fault]:
        return [Fault(each["reason"], each["message"], each["row"] and Row(**each["row"])) for each in stored]
