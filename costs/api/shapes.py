"""What the routes for reference costs take and give."""

from typing import Any

from rest_framework import serializers

from costs.rules.figures import COMPONENTS
from market.api import fields
from market.api.base import Paging


class CostFilters(Paging):
    trade_date = fields.day(required=False, help_text="Today, if no date is given.")
    from_date = fields.day(required=False, help_text="The first trade date. Alone, it reaches to today.")
    to_date = fields.day(required=False, help_text="The last trade date. Alone, it starts from today.")
    market = fields.market(required=False, help_text="Both, if it is left out.")
    resource_id = fields.identifier(required=False)
    component = fields.word(COMPONENTS, required=False)
    missing = fields.switch(required=False, help_text="Only the missing components, or only the others.")

    def validate(self, attrs: Any) -> Any:
        if "from_date" in attrs and "to_date" in attrs and attrs["to_date"] < attrs["from_date"]:
            raise serializers.ValidationError({"to_date": "It is before from_date."})
        return attrs


class CostPart(serializers.Serializer):
    name = fields.text()
    rule = fields.text()
    amount = fields.decimal(help_text="In the figure's own unit, to five decimals.")
    arithmetic = fields.text()


class ReferenceCost(serializers.Serializer):
    trade_date = serializers.DateField()
    market = fields.market()
    resource_id = fields.text()
    configuration = fields.text()
    component = fields.word(COMPONENTS)
    segment = fields.text(help_text="From 1, or a transition's target. Blank for any other missing component.")
    from_mw = fields.decimal(allow_null=True)
    to_mw = fields.decimal(allow_null=True)
    cost = fields.decimal(allow_null=True)
    generated_bid = fields.decimal(allow_null=True, help_text="Used where the SC bids no such cost.")
    default_bid = fields.decimal(allow_null=True, help_text="For a cost, the most that the SC may bid.")
    registered_cap = fields.decimal(allow_null=True, help_text="Null if a projected price is absent.")
    missing = serializers.BooleanField(help_text="The component has no figures, for want of what `lacks` names.")
    lacks = fields.text()
    cooling_minutes = serializers.IntegerField(allow_null=True, help_text="For a start-up segment.")
    rule = fields.text()
    explanation = fields.text()
    parts = CostPart(many=True)
    threshold = fields.decimal(allow_null=True, help_text="K15: the most that an automated request can get.")
    revised_bid = fields.decimal(allow_null=True, help_text="K18: it takes `default_bid`'s place, once approved.")
    stand_in_date = serializers.DateField(allow_null=True, help_text="K14: the date whose prices stand in, if any.")
    threshold_explanation = fields.text(help_text="The arithmetic of `revised_bid` and `threshold`.")


class KeptReferenceCosts(serializers.Serializer):
    id = fields.row_id()
    trade_date = serializers.DateField()
    market = fields.market()
    resource_id = fields.text()
    kept_at = serializers.DateTimeField()
    figures = ReferenceCost(many=True)
