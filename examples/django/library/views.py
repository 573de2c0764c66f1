from django.http import JsonResponse

from .models import Book
from .mongo import database


def books(request):
    rows = []
    for book in Book.objects.order_by("id"):
        author = book.author.name
        tags = sorted(tag.name for tag in book.tags.all())
        rows.append({"title": book.title, "author": author, "tags": tags})
    return JsonResponse({"books": rows})


def reviews(request):
    db = database()
    rows = []
    for review in db.reviews.find():
        reader = db.readers.find_one({"_id": review["reader"]})
        rows.append({"stars": review["stars"], "reader": reader["name"]})
    return JsonResponse({"reviews": rows})
