from django.urls import path

from costs.api import audits, reference_requests, use_limits, views

urlpatterns = [
    path("reference-costs/", views.ReferenceCosts.as_view()),
    path("reference-costs/kept/<int:pk>/", views.KeptReferenceCosts.as_view()),
    path("reference-requests/", reference_requests.ReferenceRequests.as_view()),
    path("reference-requests/<int:pk>/", reference_requests.OneReferenceRequest.as_view()),
    path("reference-requests/<int:pk>/recall/", reference_requests.RecallReferenceRequest.as_view()),
    path("reference-audits/", audits.ReferenceAudits.as_view()),
    path("reference-audits/<int:pk>/answer/", audits.AnswerAudit.as_view()),
    *use_limits.urlpatterns,
]
