from market.api import views

urlpatterns = views.urlpatterns
