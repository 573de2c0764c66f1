# Appended to the example's models: the relations that it lacks, and a count of Django's own.
from django.db import connection


class Country(models.Model):
    name = models.CharField(max_length=80)


class Shop(models.Model):
    name = models.CharField(max_length=80)
    country = models.ForeignKey(Country, on_delete=models.CASCADE)


class Sign(models.Model):
    shop = models.OneToOneField(Shop, on_delete=models.CASCADE)


class Sale(models.Model):
    price = models.IntegerField(default=1)
    shop = models.ForeignKey(Shop, on_delete=models.CASCADE, related_name="sold")
    signer = models.ForeignKey(Author, on_delete=models.CASCADE)
    witness = models.ForeignKey(
        "library.Author",
        on_delete=models.CASCADE,
        related_name="witnessed",
    )
    labels = models.ManyToManyField(Tag, related_name="labelled")


class Shelf(models.Model):
    above = models.ForeignKey("self", null=True, on_delete=models.CASCADE, related_name="below")
    shop = models.OneToOneField(Shop, on_delete=models.CASCADE, related_name="display")


class Code(models.Model):
    word = models.CharField(max_length=80, unique=True)
    issuer = models.ForeignKey(Shop, on_delete=models.CASCADE)

    class Meta:
        db_table = "promo_codes"


def counting(get_response):
    def middleware(request):
        response = get_response(request)
        # Django logs these, and sends them through the connection and not a cursor, where no span is made.
        response["Queries"] = sum(query["sql"] not in ("COMMIT", "ROLLBACK") for query in connection.queries)
        return response

    return middleware


def seed():
    for n, author in enumerate(Author.objects.all()):
        shop = Shop.objects.create(name=f"shop-{n}", country=Country.objects.create(name=f"country-{n}"))
        Sign.objects.create(shop=shop)
        Sale.objects.create(shop=shop, signer=author, witness=author).labels.set(Tag.objects.all()[:2])
        Shelf.objects.create(shop=shop, above=Shelf.objects.last())
        Code.objects.create(word=f"code-{n}", issuer=shop)
