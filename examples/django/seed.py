"""Fills the example's databases with made-up rows. It leaves a database that has rows as it is."""

import os

import django
from django.conf import settings
from django.core.management import call_command

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "settings")
django.setup()
call_command("migrate", run_syncdb=True, verbosity=0)

from library.models import Author, Book, Tag
from library.mongo import database

if not Book.objects.exists():
    authors = [Author.objects.create(name=f"author-{n}") for n in range(8)]
    tags = [Tag.objects.create(name=f"tag-{n}") for n in range(5)]
    for n in range(20):
        book = Book.objects.create(title=f"Volume {n + 1}", author=authors[n % 8])
        book.tags.set([tags[n % 5], tags[(n + 2) % 5]])

if settings.MONGODB_URI and not database().reviews.find_one():
    readers = database().readers.insert_many({"name": f"reader-{n}"} for n in range(12)).inserted_ids
    database().reviews.insert_many({"reader": readers[n % 12], "stars": n % 5 + 1} for n in range(30))
