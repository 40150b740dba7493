from django.urls import path

from compliance.api import inputs, requests, results

urlpatterns = [
    path("rescissions/", results.Rescissions.as_view()),
    path("rescissions/days/", results.ResourceDays.as_view()),
    path("rescissions/<int:pk>/", results.OneRescission.as_view()),
    path("verifications/", results.Verifications.as_view()),
    path("verifications/<int:pk>/", results.OneVerification.as_view()),
    path("verifications/<int:pk>/samples/", results.Samples.as_view()),
    path("certifications/", results.Certifications.as_view()),
    path("regulation/months/", results.RegulationMonths.as_view()),
    path("regulation/quarters/", results.RegulationQuarters.as_view()),
    path("intervals/", inputs.Intervals.as_view()),
    path("telemetry/", inputs.Telemetry.as_view()),
    path("penalties/", results.Penalties.as_view()),
    path("unavailability/", requests.Notices.as_view()),
    path("unavailability/<int:pk>/end/", requests.EndNotice.as_view()),
    path("retests/", requests.Retests.as_view()),
]
