// What `../agent` records in a `FactsRecord`. A number that stands for a stack is a position in the record's `stacks`.
import * as z from 'zod';

export const TOPIC = 'django';

const [text, flag, stack] = [z.string(), z.boolean(), z.number()];
/** These go into the user's code. */
const name = text.regex(/^\p{ID_Continue}*$/u);
const dotted = text.regex(/^[\p{ID_Continue}.+?-]*$/u);

const view = z.object({
  cls: name,
  kind: z.enum(['view', 'admin', 'inline']),
  /** The user's classes among it and its bases. */
  classes: stack,
  /** It is the first of those itself. */
  isOwn: flag,
  /** It has subclasses, or serves several models. */
  isShared: flag,
  /** A request can choose its order. */
  reorders: flag,
});

const traits = z.object({
  isOrdered: flag,
  /** No two rows are equal in its order. */
  hasTotalOrder: flag,
  flags: z.array(
    z.enum([
      'joins',
      'combines',
      'locks',
      'hasRawSql',
      'isDistinct',
      'annotates',
      'defers',
      'isValues',
      'isSliced',
      'joinsAll',
      'joinsSome',
    ]),
  ),
  prefetches: z.array(text),
  joinedByDefault: z.array(name),
});

const query = z.object({
  kind: z.literal('query'),
  via: z.enum(['manager', 'relation', 'prefetch', 'deferred', 'save']),
  model: text.nullable(),
  result: z.enum(['rows', 'stream', 'one', 'count', 'exists', 'aggregate', 'none']),
  /** The instance whose relation or field `name` is, and the joins that led to it from its own query's rows. */
  owner: z.object({ model: text, name, joined: z.array(name) }).nullable(),
  /** The calls that built the queryset. */
  steps: z.array(z.object({ method: name, stack, isDirect: flag, view: view.optional() })),
  evaluated: stack,
  traits: traits.nullable(),
  /** The relation had been prefetched, and this query went round that. */
  wasPrefetched: flag,
});

const field = z.object({
  name,
  attname: name,
  column: text.nullable(),
  /** Django's name for it, or `custom`. */
  type: text,
  isNullable: flag,
  isUnique: flag,
  maxLength: z.number().nullable(),
  hasDefault: flag,
  changesOnSave: flag,
});

const relation = z.object({
  name,
  /** A foreign or one-to-one key, the way back along a one-to-one or a foreign key, many-to-many, a generic key, or django-taggit's. */
  kind: z.enum(['key', 'back', 'many', 'pairs', 'generic', 'tags']),
  queryName: dotted,
  model: text.optional(),
  tables: z.array(text),
  otherField: name.nullish(),
  targetField: name.nullish(),
  /** In the table of pairs: the key to this side, and to the other. */
  pair: z.array(name).default([]),
  isNullable: flag,
  /** The database sees to it that each key has its row. */
  isConstrained: flag.default(false),
  hasPlainManager: flag.default(true),
  isCustom: flag.default(false),
});

/** The record's one stack has the user's classes among the model and its bases. */
const model = z.object({
  kind: z.literal('model'),
  label: text,
  name,
  module: dotted,
  tables: z.array(text),
  key: name,
  manager: name,
  /** For each, whether it gives every row. */
  managers: z.record(name, flag),
  ordering: z.array(dotted),
  fields: z.array(field),
  relations: z.array(relation),
  /** All that an instance has beyond a bare model's. */
  names: z.array(text),
  /** What `save` runs and a bulk write would not, as phrases. */
  saveHooks: z.array(text),
  hasConstraints: flag,
});

export const FACTS = z.discriminatedUnion('kind', [query, model]);

export type QueryFacts = z.infer<typeof query>;
export type ModelFacts = z.infer<typeof model>;
export type ViewFacts = z.infer<typeof view>;
export type Traits = z.infer<typeof traits>;
export type Field = z.infer<typeof field>;
export type Relation = z.infer<typeof relation>;
