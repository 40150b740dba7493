from django.urls import path

from billing.api import daily_totals, disputes, inputs_folder, obligations, period_disputes, positions, views

urlpatterns = [
    path("positions/", positions.Positions.as_view()),
    path("obligations/", obligations.Obligations.as_view()),
    path("rescissions/inputs/", inputs_folder.RescissionInputs.as_view()),
    path("daily-totals/", daily_totals.DailyTotals.as_view()),
    path("statements/", daily_totals.Statements.as_view()),
    path("billing/statements/", views.Statements.as_view()),
    path("billing/statements/<int:pk>/", views.OneStatement.as_view()),
    path("billing/statements/<int:pk>/lines/", views.StatementLines.as_view()),
    path("billing/statements/<int:pk>/changes/", views.StatementChanges.as_view()),
    path("billing/invoices/", views.Invoices.as_view()),
    path("billing/invoices/<int:pk>/", views.OneInvoice.as_view()),
    path("billing/disputes/", disputes.StatementDisputes.as_view()),
    path("billing/disputes/<int:pk>/", disputes.OneDispute.as_view()),
    path("billing/disputes/<int:pk>/withdraw/", disputes.WithdrawDispute.as_view()),
    path("billing/disputes/<int:pk>/evidence/", disputes.AttachEvidence.as_view()),
    path("disputes/", period_disputes.Disputes.as_view()),
    path("disputes/<int:pk>/", period_disputes.OneDispute.as_view()),
]
