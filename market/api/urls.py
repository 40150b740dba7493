from django.urls import path

from market.api import change_requests, versions, views

urlpatterns = [
    *views.urlpatterns,
    path("resources/<path:resource_id>/versions/", versions.Versions.as_view()),
    path("change-requests/", change_requests.ChangeRequests.as_view()),
    path("change-requests/<int:pk>/", change_requests.OneChangeRequest.as_view()),
    path("change-requests/<int:pk>/recall/", change_requests.Recall.as_view()),
]
