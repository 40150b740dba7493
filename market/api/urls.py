from django.urls import path

from market.api import account, change_requests, inputs, requests, versions, views, webhooks

urlpatterns = [
    *views.urlpatterns,
    path("me/", account.Me.as_view()),
    path("counterparties/", account.Counterparties.as_view()),
    path("locations/", account.Locations.as_view()),
    path("prices/", inputs.Prices.as_view()),
    path("rates/", inputs.Rates.as_view()),
    path("settings/", inputs.MarketSettings.as_view()),
    path("tokens/", account.Tokens.as_view()),
    path("tokens/<str:prefix>/revoke/", account.RevokeToken.as_view()),
    path("webhooks/", webhooks.Webhooks.as_view()),
    path("webhooks/<int:pk>/", webhooks.OneWebhook.as_view()),
    path("webhooks/<int:pk>/rotate/", webhooks.RotateSecret.as_view()),
    path("resources/<path:resource_id>/versions/", versions.Versions.as_view()),
    path("change-requests/", change_requests.ChangeRequests.as_view()),
    path("change-requests/<int:pk>/", change_requests.OneChangeRequest.as_view()),
    path("change-requests/<int:pk>/recall/", change_requests.Recall.as_view()),
    path("evidence/<int:pk>/", requests.OneEvidence.as_view()),
]
