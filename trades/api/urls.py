from django.urls import path

from trades.api import audit, deals, results, trading

urlpatterns = [
    path("trades/", trading.Trades.as_view()),
    path("trades/file/", trading.TradesFile.as_view()),
    path("trades/activity/", audit.Activity.as_view()),
    path("trades/rejections/", audit.Rejections.as_view()),
    path("trades/confirm/", trading.ConfirmMany.as_view()),
    path("trades/cancel/", trading.CancelMany.as_view()),
    path("trades/copy/", trading.Copy.as_view()),
    path("trades/<int:pk>/", trading.OneTrade.as_view()),
    path("trades/<int:pk>/history/", trading.History.as_view()),
    path("trades/<int:pk>/confirm/", trading.Confirm.as_view()),
    path("trades/<int:pk>/accept/", trading.Accept.as_view()),
    path("trades/<int:pk>/cancel/", trading.Cancel.as_view()),
    path("deals/", deals.Deals.as_view()),
    path("deals/file/", deals.DealsFile.as_view()),
    path("deals/<int:pk>/", deals.OneDeal.as_view()),
    path("deals/<int:pk>/hours/", deals.DealHours.as_view()),
    path("deals/<int:pk>/cancel/", deals.CancelDeal.as_view()),
    path("gates/", results.Gates.as_view()),
    path("settlements/", results.Settlements.as_view()),
]
