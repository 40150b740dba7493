"""Rows as an upgraded database holds them: a resource that has never changed has no version rows."""

from datetime import UTC, datetime

import factory
from django.contrib.auth.models import Group, User

from market.models import Configuration, Coordinator, Resource, Tenure
from market.rules.versions import BEGINNING, FOREVER, RESOURCES, Touched
from market.signals import versions_changed

REGISTERED_AT = datetime(2026, 1, 1, tzinfo=UTC)


class CoordinatorFactory(factory.django.DjangoModelFactory):
    class Meta:
        model = Coordinator
        django_get_or_create = ("sc_id",)

    sc_id = factory.Sequence("SC{}".format)
    name = factory.LazyAttribute(lambda sc: f"{sc.sc_id.title()} Energy")


class ConfigurationFactory(factory.django.DjangoModelFactory):
    class Meta:
        model = Configuration
        skip_postgeneration_save = True

    name = ""
    pmin_mw = 0
    pmax_mw = 200_00

    @factory.post_generation
    def certifications(self, create, _, **__):
        """A listed service always has its certification."""
        if create and self.certified:
            touched = [Touched(RESOURCES, self.resource_id, self.name, BEGINNING, FOREVER, frozenset({"certified"}))]
            versions_changed.send(None, touched=touched, now=REGISTERED_AT, actor="staff", cause="It was registered.")


class TenureFactory(factory.django.DjangoModelFactory):
    class Meta:
        model = Tenure

    sc = factory.SelfAttribute("resource.sc")
    starts_at = REGISTERED_AT


class ResourceFactory(factory.django.DjangoModelFactory):
    """Registered values go to `own__pmax_mw` and the like, in their stored units."""

    class Meta:
        model = Resource
        skip_postgeneration_save = True

    resource_id = factory.Sequence("UNIT_{}".format)
    sc = factory.SubFactory(CoordinatorFactory)
    kind = "GENERATOR"
    pnode = factory.LazyAttribute(lambda resource: f"{resource.resource_id}_NODE")
    hub = "TH_NP15_GEN-APND"
    own = factory.RelatedFactory(ConfigurationFactory, factory_related_name="resource")
    tenure = factory.RelatedFactory(TenureFactory, factory_related_name="resource")


class StaffFactory(factory.django.DjangoModelFactory):
    class Meta:
        model = User
        skip_postgeneration_save = True

    username = factory.Sequence("staff{}".format)
    password = factory.django.Password("a password for tests")
    is_staff = True

    @factory.post_generation
    def roles(self, create, names, **_):
        self.groups.set(Group.objects.filter(name__in=names or ()))
