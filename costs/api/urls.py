from django.urls import path

from costs.api import views

urlpatterns = [
    path("reference-costs/", views.ReferenceCosts.as_view()),
    path("reference-costs/kept/<int:pk>/", views.KeptReferenceCosts.as_view()),
]
