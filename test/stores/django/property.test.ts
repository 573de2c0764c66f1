// Generated models, loops and rough data: whatever the fix does, the answers, errors and stored rows stay the same.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { fixAndCompare, makeDjangoProject } from './project';

const pick = fc.constantFrom;
const key = fc.record({ isNullable: fc.boolean(), isConstrained: pick(true, true, false) });

const READS = [
  'row.owner.name if row.owner_id else None',
  'row.owner and row.owner.pk',
  'row.owner.id',
  'row.owner.group.name',
  'row.owner_id and row.owner.label',
  'caught(row)',
  'row.size',
  '[part.name for part in row.parts.all()]',
  '[part.maker.name for part in row.parts.all()]',
  '[part.name for part in row.parts.filter(size__gt=1).order_by("-size", "id")]',
  '[part.name for part in row.parts.order_by("-id")[:2]]',
  'row.parts.count()',
  'row.parts.filter(size=1).count()',
  'row.parts.exists()',
  'getattr(row.parts.first(), "name", None)',
  'sorted(group.name for group in row.groups.all())',
  'sorted(row.groups.values_list("name", flat=True))',
  'row.groups.count()',
  '@Part.objects.filter(item=row).count()',
  '@Owner.objects.get(pk=row.owner_id).name',
  'getattr(@Owner.objects.filter(pk=row.owner_id).first(), "name", None)',
];
/** Each runs only for rows that the recording never sees. */
const RARE_WORK = [
  '@Owner.objects.update(name=row.name)',
  '@Part.objects.create(item=row, maker_id=1, name="new", size=1)',
  'row.groups.clear()',
  '@Group.objects.update(name=row.name)',
  'row.owner.name += "!"',
  'row.owner.rename()',
  'continue',
];
const WRITES = [
  ['row.size += 1', 'row.save()'],
  ['row.name = row.name.upper()', 'row.save(update_fields=["name"])'],
  ['row.size = 60 // (row.pk - 15)', 'row.save()'],
  ['@Part.objects.create(item=row, maker_id=1, name=row.name, size=row.size)'],
  ['@Part.objects.create(item=row, maker_id=row.owner_id, name="x", size=1)'],
];

const app = fc.record({
  ownerKey: key,
  groupKey: key,
  makerKey: key,
  ordering: pick('[]', '["id"]', '["size"]', '["-size", "id"]'),
  hidesParts: pick(false, false, true),
  queryset: pick(
    '.all()',
    '.filter(size__gt=0)',
    '.order_by("-size")[:9]',
    '.order_by("-id")',
    '.only("name")',
    '.filter(parts__size__gt=0)',
    '.prefetch_related("parts")',
    '.select_related()',
  ),
  isNamed: fc.boolean(),
  turn: fc.oneof(
    {
      weight: 5,
      arbitrary: fc.record({
        reads: fc.uniqueArray(pick(...READS), { minLength: 1, maxLength: 3 }),
        rare: fc.option(pick(...RARE_WORK), { freq: 2 }),
      }),
    },
    { weight: 1, arbitrary: fc.record({ write: pick(...WRITES) }) },
  ),
  seed: fc.nat(),
});

function moduleOf(
  { ownerKey, groupKey, makerKey, ordering, hidesParts, queryset, isNamed, turn, seed },
  prefix: string,
) {
  const python = (flag: boolean) => (flag ? 'True' : 'False');
  const options = ({ isNullable, isConstrained }) =>
    `models.DO_NOTHING, null=${python(isNullable)}, db_constraint=${python(isConstrained)}`;
  const valueOf = ({ isNullable, isConstrained }) =>
    `key(${[...(isNullable ? ['None'] : []), ...(isConstrained ? [] : [99])].join(', ')})`;
  const meta = (order = '[]') => `class Meta:\n        app_label = "shop"\n        ordering = ${order}`;
  const body = turn.write ?? [
    ...(turn.rare ? ['if row.pk > 13:', `    ${turn.rare}`] : []),
    ...turn.reads.map((read) => `answer.append(${read})`),
  ];
  return `import random

from django.db import models


class Shown(models.Manager):
    def get_queryset(self):
        return super().get_queryset().exclude(size=2)


class @Group(models.Model):
    name = models.TextField()

    ${meta()}


class @Owner(models.Model):
    name = models.TextField()
    group = models.ForeignKey(@Group, ${options(groupKey)})

    ${meta()}

    @property
    def label(self):
        return self.group and self.group.name

    def rename(self):
        self.name += "?"
        self.save()


class @Item(models.Model):
    name = models.TextField()
    size = models.IntegerField()
    owner = models.ForeignKey(@Owner, ${options(ownerKey)})
    groups = models.ManyToManyField(@Group)

    ${meta(ordering)}


class @Part(models.Model):
    name = models.TextField()
    size = models.IntegerField()
    item = models.ForeignKey(@Item, models.CASCADE, related_name="parts")
    maker = models.ForeignKey(@Owner, ${options(makerKey)})
    objects = ${hidesParts ? 'Shown' : 'models.Manager'}()

    ${meta(ordering)}


MODELS = [@Group, @Owner, @Item, @Item.groups.through, @Part]


def rows_of(data_set):
    dice = random.Random(f"${seed} {data_set}")
    size = {"recorded": 12, "empty": 0}.get(data_set, 24)

    def key(*odd):
        return dice.choice(odd) if odd and data_set == "rough" and dice.random() < 0.1 else dice.randint(1, 6)

    for n in range(1, 7):
        yield @Group(pk=n, name=f"group {n}")
        yield @Owner(pk=n, name=f"owner {n}", group_id=${valueOf(groupKey)})
    for n in range(1, size + 1):
        yield @Item(pk=n, name=f"item {n}", size=dice.randint(0, 3), owner_id=${valueOf(ownerKey)})
        for group in dice.sample(range(1, 7), dice.randint(0, 3)):
            yield @Item.groups.through(n * 10 + group, n, group)
        for at in range(dice.randint(0, 4)):
            yield @Part(at * 30 + n, f"part {n}.{at}", dice.randint(0, 3), n, ${valueOf(makerKey)})


def caught(row):
    try:
        return row.owner and row.owner.name
    except @Owner.DoesNotExist:
        return "gone"


def route(request):
    answer = []
    ${isNamed ? `items = @Item.objects${queryset}\n    for row in items` : `for row in @Item.objects${queryset}`}:
        ${body.join('\n        ')}
    return answer
`.replace(/@(?=[A-Z])/g, prefix);
}

test('a fix keeps the answers, the errors and the stored rows', async () => {
  const [seed, runs] = [Number(process.env.SEED ?? 1), Number(process.env.RUNS ?? 40)];
  const modules = fc.sample(app, { seed, numRuns: runs }).map((one, at) => [`case_${at}.py`, moduleOf(one, `C${at}`)]);
  const results = await fixAndCompare(makeDjangoProject({ django: '5.2' }, Object.fromEntries(modules)), [
    'recorded',
    'large',
    'rough',
    'empty',
  ]);
  for (const { assertSame } of results) assertSame();
  const faster = results.filter(({ queries: [before, after] }) => after < before);
  assert.ok(faster.length > runs / 4, `Only ${faster.length} of ${runs} got faster.`);
  assert.deepEqual(
    results.filter(({ queries: [before, after] }) => after > before).map(({ name }) => name),
    [],
  );
});
