"""The base of tables that only grow."""

from typing import Any, NoReturn

from django.conf import settings
from django.db import models


def has_readers() -> bool:
    """Whether to store notifications and trades' history. A replay's database is gone before anyone could ask."""
    return settings.INTERSC_ISOLATED_FOR != "replay"


def _refuse(model: type[models.Model]) -> NoReturn:
    raise TypeError(f"{model.__name__} is history: its rows are never changed or deleted.")


class HistoryQuerySet(models.QuerySet):
    def update(self, **values: Any) -> NoReturn:
        _refuse(self.model)

    def delete(self) -> NoReturn:
        _refuse(self.model)


class History(models.Model):
    objects = HistoryQuerySet.as_manager()

    class Meta:
        abstract = True

    def save(self, *args: Any, **options: Any) -> None:
        if not self._state.adding:
            _refuse(type(self))
        super().save(*args, **options)

    def delete(self, *args: Any, **options: Any) -> NoReturn:
        _refuse(type(self))
