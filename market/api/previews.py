"""L9: the shape of a preview in a reply."""

from rest_framework import serializers

from market.api import fields


class MoneyMove(serializers.Serializer):
    trade_date = fields.day()
    sc_id = fields.text()
    before = fields.decimal(help_text="What the SC pays for that date now.")
    after = fields.decimal()
    net = fields.decimal()
    after_reruns = fields.decimal(help_text="Once staff have rerun the gates that it flags.")
    net_of_reruns = fields.decimal(help_text="What those reruns would add to `net`.")


class OutdatedStatement(serializers.Serializer):
    id = fields.row_id()
    trade_date = fields.day()
    sc_id = fields.text()
    version = serializers.IntegerField()


class TurnedResult(serializers.Serializer):
    subject = fields.text(help_text="Which verdict or standing.")
    before = fields.text(help_text="Empty where there is none.")
    after = fields.text()


class PreviewShape(serializers.Serializer):
    summary = fields.text()
    moves = MoneyMove(many=True)
    flagged_gates = serializers.ListField(child=fields.text(), help_text="Gates that it would flag for a rerun (P7).")
    outdated_statements = OutdatedStatement(many=True)
    verdicts_and_standings = TurnedResult(many=True, help_text="Those that it would change.")
