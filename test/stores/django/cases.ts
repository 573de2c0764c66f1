// Each case is the body of a view. `FOLLOW` marks where the code in the advice goes, unless `fixed` gives the new body.

const inTemplate = (fields: string, rows: string) =>
  `page = Engine().from_string("{% for x in rows %}${fields}{% endfor %}")\nout = page.render(Context({"rows": ${rows}FOLLOW}))`;

export const LOOPS = {
  'a foreign key that is not named like its model': {
    code: 'for sale in Sale.objects.all()FOLLOW:\n    out.append(sale.signer.name)',
    advice: ['.select_related("signer")'],
  },
  'two foreign keys on one line, in a comprehension': {
    code: 'sales = Sale.objects.all()FOLLOW\nout = [[sale.shop.name, sale.signer.name] for sale in sales]',
    advice: ['.select_related("shop")', '.select_related("signer")'],
  },
  'a chain of foreign keys': {
    code: 'for sale in Sale.objects.all()FOLLOW:\n    out.append(sale.shop.country.name)',
    advice: ['.select_related("shop")', '.select_related("shop__country")'],
  },
  'a foreign key past a join': {
    code: 'for sale in Sale.objects.select_related("shop")FOLLOW:\n    out.append(sale.shop.country.name)',
    advice: ['.select_related("shop__country")'],
  },
  'a reverse one-to-one': {
    code: 'for shop in Shop.objects.all()FOLLOW:\n    out.append(shop.sign.id)',
    advice: ['.select_related("sign")'],
  },
  'a reverse key': {
    code: 'for author in Author.objects.all()FOLLOW:\n    out.append([book.title for book in author.book_set.all()])',
    advice: ['.prefetch_related("book_set")'],
  },
  'a count through a related name': {
    code: 'for shop in Shop.objects.all()FOLLOW:\n    out.append(shop.sold.count())',
    advice: ['.prefetch_related("sold")'],
  },
  'a reverse many-to-many': {
    code: 'for tag in Tag.objects.all()FOLLOW:\n    out.append(len(tag.book_set.all()))',
    advice: ['.prefetch_related("book_set")'],
  },
  'a template': {
    code: inTemplate('{{ x.author.name }} {{ x.tags.count }}', 'Book.objects.all()'),
    advice: ['.prefetch_related("tags")', '.select_related("author")'],
  },
  'related names in a template': {
    code: inTemplate('{{ x.sold.count }} {{ x.display.id }}', 'Shop.objects.all()'),
    advice: ['.prefetch_related("sold")', '.select_related("display")'],
  },
  'one of two keys to a model, in a template': {
    code: inTemplate('{{ x.witness.name }}', 'Sale.objects.all()'),
    advice: ['.select_related("signer", "witness")'],
  },
  'a many-to-many with a related name, in a template': {
    code: inTemplate('{{ x.labelled.count }}', 'Tag.objects.all()'),
    advice: ['.prefetch_related("labelled")'],
  },
  'a key to its own model, on the line of the queryset': {
    code: 'out = [shelf.above.shop_id for shelf in Shelf.objects.filter(id__gt=1)FOLLOW]',
    advice: ['.select_related("above")'],
  },
  'a reverse key to its own model': {
    code: 'for shelf in Shelf.objects.all()FOLLOW:\n    out.append(shelf.below.exists())',
    advice: ['.prefetch_related("below")'],
  },
  'reverse relations past a join': {
    code: 'for sale in Sale.objects.select_related("shop")FOLLOW:\n    out.append([sale.shop.sold.count(), sale.shop.sign.id])',
    advice: ['.prefetch_related("shop__sold")', '.select_related("shop__sign")'],
  },
  'a relation beside a prefetched one': {
    code: 'for author in Author.objects.prefetch_related("book_set")FOLLOW:\n    out.append(len(author.sale_set.all()))',
    advice: ['.prefetch_related("sale_set")'],
  },
  'a relation past a prefetched one': {
    code: 'for author in Author.objects.prefetch_related("book_set")FOLLOW:\n    for book in author.book_set.all():\n        out.append(book.tags.count())',
    advice: ['.prefetch_related("book_set__tags")'],
  },
  'nested loops': {
    code: 'for shop in Shop.objects.all()FOLLOW:\n    for sale in shop.sold.all():\n        out.append(sale.witness.name)',
    advice: ['.prefetch_related("sold")', '.prefetch_related("sold__witness")'],
  },
  'an order that is given a line earlier': {
    code: 'for shop in Shop.objects.all():\n    sales = shop.sold.all().order_by("price")\n    out.append(len(sales))',
    advice: ['.prefetch_related(Prefetch("sold", queryset=…, to_attr="rows"))'],
    fixed:
      'for shop in Shop.objects.prefetch_related(Prefetch("sold", queryset=Sale.objects.order_by("price"), to_attr="rows")):\n    out.append(len(shop.rows))',
  },
  'a filter by key, over several lines': {
    code: 'for key in range(1, 9):\n    count = (\n        Sale.objects\n        .filter(shop=key)\n        .count()\n    )\n    out.append(count)',
    advice: ['Sale.objects.filter(shop_id__in=keys)'],
    fixed: 'keys = range(1, 9)\nfound = [sale.shop_id for sale in FOLLOW]\nout = [found.count(key) for key in keys]',
  },
  'a filter on another table': {
    code: 'for tag in Tag.objects.all():\n    out.append(Book.objects.filter(tags=tag).count())',
    advice: ['Book.objects'],
    fixed:
      'found = list(FOLLOW.values_list("tags", flat=True))\nout = [found.count(tag.id) for tag in Tag.objects.all()]',
  },
  'get() by two fields': {
    code: 'for key in range(1, 9):\n    out.append(Sale.objects.get(shop=key, signer=key).id)',
    advice: ['Sale.objects'],
    fixed:
      'found = {(sale.shop_id, sale.signer_id): sale for sale in FOLLOW.all()}\nout = [found[key, key].id for key in range(1, 9)]',
  },
  'a refresh per row': {
    code: 'for sale in Sale.objects.all():\n    sale.refresh_from_db()\n    out.append(sale.price)',
    advice: ['in_bulk(keys)'],
    fixed: 'keys = range(1, 9)\nout = [sale.price for sale in Sale.objects.FOLLOW.values()]',
  },
  'SQL that is written by hand': {
    code: 'for key in range(1, 9):\n    out += connection.cursor().execute("SELECT name FROM library_shop WHERE id = %s", [key]).fetchall()',
    advice: ['WHERE id IN (…)'],
    fixed:
      'out = connection.cursor().execute("SELECT name FROM library_shop WHERE id IN (1, 2, 3, 4, 5, 6, 7, 8)").fetchall()',
  },
  'a filter on a relation': {
    code: 'for shop in Shop.objects.all():\n    out.append(len(shop.sold.filter(price=1)))',
    advice: ['.prefetch_related(Prefetch("sold", queryset=…, to_attr="rows"))'],
    fixed:
      'for shop in Shop.objects.prefetch_related(Prefetch("sold", queryset=Sale.objects.filter(price=1), to_attr="rows")):\n    out.append(len(shop.rows))',
  },
  'get() by key': {
    code: 'for key in range(1, 9):\n    out.append(Author.objects.get(pk=key).name)',
    advice: ['Author.objects.in_bulk(keys)'],
    fixed: 'keys = range(1, 9)\nfound = FOLLOW\nout = [found[key].name for key in keys]',
  },
  'a deferred field': {
    code: 'for book in Book.objects.only("id", "author").order_by("id"):\n    out.append(book.title)',
    advice: ['only()'],
    fixed: 'for book in Book.objects.only("id", "author", "title").order_by("id"):\n    out.append(book.title)',
  },
  'get_or_create() by a unique field': {
    code: 'for n in range(8):\n    out.append(Code.objects.get_or_create(word=f"code-{n}")[0].id)',
    advice: ['Code.objects.in_bulk(keys, field_name="word")'],
    fixed: 'keys = [f"code-{n}" for n in range(8)]\nfound = FOLLOW\nout = [found[key].id for key in keys]',
  },
  'a key of a model with a table name of its own': {
    code: 'for code in Code.objects.all()FOLLOW:\n    out.append(code.issuer.name)',
    advice: ['.select_related("issuer")'],
  },
  'a create() per row': {
    code: 'for n in range(8):\n    Country.objects.create(name="new")',
    advice: ['bulk_create(objects)'],
    fixed: 'objects = [Country(name="new") for n in range(8)]\nCountry.objects.FOLLOW',
  },
  'an add() per row': {
    code: 'book = Book.objects.get(pk=1)\nfor tag in [*book.tags.all()] * 4:\n    book.tags.add(tag)',
    advice: ['add(*objects)'],
    fixed: 'book = Book(pk=1)\nobjects = [tag.id for tag in book.tags.all()]\nbook.tags.FOLLOW',
  },
  'a save per row': {
    code: 'for sale in Sale.objects.all():\n    sale.save()',
    advice: ['bulk_update(objects, fields)'],
    fixed: 'objects, fields = list(Sale.objects.all()), ["price"]\nSale.objects.FOLLOW',
  },
};

export const SPARED = {
  paging: 'for page in Paginator(Book.objects.order_by("id"), 2):\n    out.append(len(page))',
  'paging by key':
    'last = 0\nwhile rows := list(Book.objects.filter(id__gt=last).order_by("id")[:2]):\n    last = rows[-1].id',
  batches: 'for at in range(0, 20, 3):\n    out.append(len(Book.objects.filter(id__in=[at, at + 1, at + 2])))',
  polling:
    'for attempt in range(6):\n    out.append(Book.objects.filter(title="none").exists())\n    time.sleep(0.002)',
  'an accepted loop':
    '# roundtrip-ignore n-plus-one: eight rows\nfor sale in Sale.objects.all():\n    out.append(sale.shop.name)',
};

const HEAD = `import time

from django.core.paginator import Paginator
from django.db import connection
from django.db.models import Prefetch
from django.http import JsonResponse
from django.template import Context, Engine

from .models import *
`;

/** A module with the view `case_N` for each body. */
export function viewsOf(bodies: string[]): string {
  const view = (body: string, at: number) =>
    `\n\ndef case_${at}(request):\n    out = []\n${body.replace(/^/gm, '    ')}\n    return JsonResponse({"out": out})\n`;
  return HEAD + bodies.map(view).join('');
}
