import factory
from django.contrib.auth.models import Group, User

from market.models import Configuration, Coordinator, Resource


class CoordinatorFactory(factory.django.DjangoModelFactory):
    class Meta:
        model = Coordinator
        django_get_or_create = ("sc_id",)

    sc_id = factory.Sequence("SC{}".format)
    name = factory.LazyAttribute(lambda sc: f"{sc.sc_id.title()} Energy")


class ConfigurationFactory(factory.django.DjangoModelFactory):
    class Meta:
        model = Configuration

    name = ""
    pmin_mw = 0
    pmax_mw = 200_00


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
