"""What we keep about an API token, besides its hash and expiry, which knox keeps."""

from django.db import models
from knox.models import AuthToken

from market.db import narrowing

LABEL_LENGTH = 60


class TokenDetails(models.Model):
    """A token without this row has no label, and may write."""

    token = models.OneToOneField(AuthToken, models.CASCADE, primary_key=True, related_name="details")
    label = models.CharField(max_length=LABEL_LENGTH, blank=True)
    read_only = models.BooleanField(default=False)
    issued_by = models.CharField(max_length=200, blank=True)
    last_used_at = models.DateTimeField(null=True, help_text="Wall-clock time, to about a minute.")

    preview_rows = narrowing.all_rows

    class Meta:
        verbose_name_plural = "token details"
