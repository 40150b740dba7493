from django.urls import path
from django.utils import timezone
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from config import urls
from market.models import AuditEntry


class BareInsert(APIView):
    throttle_classes = ()

    def post(self, request: Request) -> Response:
        AuditEntry.objects.create(
            recorded_at=timezone.now(), actor=str(request.user), action="bare", subject=request.data["name"]
        )
        return Response({"accepted": 1})


urlpatterns = [path("bare/", BareInsert.as_view()), *urls.urlpatterns]
