"""Who takes part, and with what."""

from django.conf import settings
from django.db import models

from market.db import narrowing
from market.db.fields import FineField, HundredthsField, id_field, word_field
from market.db.history import History
from market.models.loads import Loaded
from market.rules.terms import RESOURCE_KINDS


class Coordinator(Loaded):
    sc_id = id_field("SC id", primary_key=True)
    name = models.CharField(max_length=200)
    active = models.BooleanField(default=True, help_text="An inactive SC cannot be named in a submission.")

    preview_rows = narrowing.all_rows

    class Meta:
        verbose_name = "scheduling coordinator"
        ordering = ("sc_id",)

    def __str__(self) -> str:
        return self.sc_id


class Membership(models.Model):
    """The SC for which an API user acts."""

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="membership")
    sc = models.ForeignKey(Coordinator, models.PROTECT)

    preview_rows = narrowing.all_rows

    def __str__(self) -> str:
        return self.sc_id


class Location(Loaded):
    HUB = "HUB"
    LAP = "LAP"

    name = id_field(primary_key=True, help_text="The node's name in OASIS price files.")
    kind = word_field((HUB, LAP))
    short_name = id_field(blank=True)
    active = models.BooleanField(default=True, help_text="New APN trades are taken only at active locations.")

    preview_rows = narrowing.all_rows

    class Meta:
        verbose_name = "hub or LAP"
        verbose_name_plural = "hubs and LAPs"
        ordering = ("name",)
        constraints = (
            models.UniqueConstraint(
                fields=["short_name"],
                condition=~models.Q(short_name=""),
                name="one_short_name",
                violation_error_message="Another hub or LAP has that short name.",
            ),
        )

    def __str__(self) -> str:
        return self.name


class Resource(Loaded):
    """A resource, with a copy of today's values. Rules read its versions instead (F1)."""

    resource_id = id_field(primary_key=True)
    sc = models.ForeignKey(Coordinator, models.PROTECT, verbose_name="SC")
    kind = word_field(RESOURCE_KINDS)
    pnode = id_field("pricing node", blank=True)
    hub = id_field(blank=True, help_text="Where blank, the node map gives the hub.")
    ra_capacity_mw = HundredthsField("resource adequacy (MW)", default=0, db_default=0)
    # This copy, and those of its configurations and staircases, are right from the one date until the other.
    last_version_date = models.DateField(null=True, editable=False, db_index=True)
    next_version_date = models.DateField(null=True, editable=False, db_index=True)

    preview_rows = narrowing.all_rows

    class Meta:
        ordering = ("resource_id",)

    def __str__(self) -> str:
        return self.resource_id


class Tenure(History):
    """When a resource's present SC changed.

    Nothing of ours reads it: the versions say whose each trade date is (F4). It is still written because programs
    for release 1 read it, and a table that stopped growing would give them the wrong SC.
    """

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="tenures")
    sc = models.ForeignKey(Coordinator, models.PROTECT, verbose_name="SC", related_name="+")
    starts_at = models.DateTimeField("from")

    preview_rows = narrowing.all_rows


class Configuration(Loaded):
    """A copy of a resource's values of today: its own under the blank name, and one set per stage."""

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="configurations", db_index=False)
    name = id_field("configuration", blank=True, help_text="Blank for the resource's own values.")
    pmin_mw = HundredthsField("PMin (MW)")
    pmax_mw = HundredthsField("PMax (MW)")
    ramp_mw_per_min = FineField("ramp (MW/min)", null=True, blank=True)
    startup_minutes = HundredthsField("start-up (min)", default=0)
    reg_low_mw = HundredthsField("regulation low (MW)", null=True, blank=True)
    reg_high_mw = HundredthsField("regulation high (MW)", null=True, blank=True)
    reg_ramp_mw_per_min = FineField("regulation ramp (MW/min)", null=True, blank=True)
    certified = models.CharField(max_length=100, blank=True, help_text="Services, separated by spaces.")
    spin_mw = HundredthsField("certified spin (MW)", null=True, blank=True)
    non_spin_mw = HundredthsField("certified non-spin (MW)", null=True, blank=True)
    rem = models.BooleanField("regulation energy management", default=False, db_default=False)
    active = models.BooleanField(default=True, db_default=True)
    reg2_low_mw = HundredthsField("second regulation low (MW)", null=True, blank=True)
    reg2_high_mw = HundredthsField("second regulation high (MW)", null=True, blank=True)
    must_offer = models.BooleanField("must offer its RA", default=True, db_default=True)

    preview_rows = narrowing.all_rows

    class Meta:
        ordering = ("resource_id", "name")
        constraints = (models.UniqueConstraint(fields=["resource", "name"], name="one_configuration"),)

    def __str__(self) -> str:
        return f"{self.resource_id} {self.name}".strip()


class RampStep(Loaded):
    """A copy of one step of today's staircase."""

    resource = models.ForeignKey(Resource, models.PROTECT, related_name="ramp_steps", db_index=False)
    configuration = id_field(blank=True)
    from_mw = HundredthsField("from (MW)")
    mw_per_min = FineField("ramp (MW/min)")

    preview_rows = narrowing.all_rows

    class Meta:
        ordering = ("resource_id", "configuration", "from_mw")
        constraints = (models.UniqueConstraint(fields=["resource", "configuration", "from_mw"], name="one_ramp_step"),)

    def __str__(self) -> str:
        return f"{self.resource_id} {self.configuration}".strip()
