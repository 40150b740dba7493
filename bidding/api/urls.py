from django.urls import path

from bidding.api import bids, results

urlpatterns = [
    path("bids/", bids.Bids.as_view()),
    path("bids/file/", bids.BidsFile.as_view()),
    path("bids/export/", bids.SentBids.as_view()),
    path("bids/copy/", bids.CopyBids.as_view()),
    path("bids/<int:pk>/", bids.OneBid.as_view()),
    path("bids/<int:pk>/history/", bids.BidHistory.as_view()),
    path("bids/<int:pk>/cancel/", bids.CancelBid.as_view()),
    path("clean-bids/", bids.CleanBids.as_view()),
    path("schedules/", results.Schedules.as_view()),
    path("awards/", results.Awards.as_view()),
]
