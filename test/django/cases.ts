// Each case is the body of a view. `FOLLOW` marks where the code in the advice goes, unless `fixed` gives the new body.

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
    code: `page = Engine().from_string("{% for b in books %}{{ b.author.name }} {{ b.tags.count }}{% endfor %}")\nout = page.render(Context({"books": Book.objects.all()FOLLOW}))`,
    advice: ['.prefetch_related("tags")', '.select_related("author")'],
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
    code: 'for book in Book.objects.only("id"):\n    out.append(book.title)',
    advice: ['only()'],
    fixed: 'for book in Book.objects.only("id", "title"):\n    out.append(book.title)',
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
