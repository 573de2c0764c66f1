from django.urls import path

from . import views

urlpatterns = [path("books", views.books), path("reviews", views.reviews)]
