from functools import cache

from django.conf import settings
from django.http import Http404
from pymongo import MongoClient


@cache
def database():
    if not settings.MONGODB_URI:
        raise Http404("Set MONGODB_URI, and run seed.py again, to see the reviews.")
    return MongoClient(settings.MONGODB_URI).get_default_database("library")
