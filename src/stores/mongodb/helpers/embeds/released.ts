import type { Method } from '../mongoose-query';
import type { Prefetch } from '../reads/prefetch';
import type { Cast, Read } from '../reads/read';
import { type Fields, isPlain, keyText } from '../values';
import { keepingMethods } from './collection';
import { type Embed, type EmbedDeclaration, including } from './declaration';
import type { EmbedDatabase } from './driver';
import { heldCopies, type HeldCopy } from './held';
import { type EmbedSchema, keepSchema } from './mongoose';
import { createDriverEmbeds, type DriverEmbeds, withUpkeep } from './native';
import { answerFromCopy } from './reads';

/** Also has the members that the edits of the first release call. */
export interface ReleasedEmbeds<Name extends string = string> extends DriverEmbeds<Name> {
  /** A Mongoose plugin that gives a schema the field and the index of a copy. */
  copy(name: Name): (schema: unknown) => void;
  /** For the native driver: the same collection, which now keeps the copies true and out of its results. */
  on<C>(collection: C): C;
  /** Answers a loop's look-ups from the copies in its rows, or else from the prefetch. */
  orElse(prefetch: Prefetch): Prefetch;
}

export function defineEmbeds<Name extends string>(declarations: Record<Name, EmbedDeclaration>): ReleasedEmbeds<Name> {
  const embeds = createDriverEmbeds(declarations);
  const all: Embed[] = Object.values(embeds.byName);
  const upkeep = (schema: unknown) => keepSchema(all, schema as EmbedSchema, releasedMethods);
  return {
    ...embeds,
    upkeep,
    copy: (name) => (given) => {
      if (!(name in embeds.byName)) throw new Error(`There is no embed "${name}".`);
      const [{ field }, schema] = [embeds.byName[name], given as Record<'add' | 'index', Method>];
      schema.add({ [field]: Object });
      schema.index({ [`${field}.keys`]: 1 }, { name: field, sparse: true });
      upkeep(schema);
    },
    on(collection) {
      // Older drivers have no public way from a collection to its database. A fake from a test has none at all.
      const { db, s } = (collection ?? {}) as { db?: EmbedDatabase; s?: { db?: EmbedDatabase } };
      const database = db?.databaseName === undefined ? s?.db : db;
      const isBare = database && !(DATABASE in (collection as object));
      return isBare ? withUpkeep(all, collection, database, releasedMethods) : collection;
    },
    orElse: copiesOrElse,
  };
}

const DATABASE = Symbol('database');

/** Those edits left the parents' projection as it was, so a read that selects a key gets its copy too. */
function releasedMethods(embeds: Embed[], collection: Fields, db: () => EmbedDatabase): Fields {
  const methods = { ...keepingMethods(embeds, collection, db), [DATABASE]: db } as Fields;
  const own = embeds.filter(({ into }) => into === collection.collectionName);
  const find = methods.find as Method;
  if (own.length === 0) return methods;
  methods.find = (...args: Fields[]) => {
    const [filter, options, ...rest] = args;
    const projection = options?.projection;
    const shown = isPlain(projection) ? Object.keys(projection).filter((path) => Number(projection[path]) === 1) : [];
    if (!shown.some((path) => path !== '_id')) return find(...args);
    const tops = ['_id', ...shown].map((path) => path.split('.')[0]);
    const wanted = own.filter(({ key, field }) => tops.includes(key.split('.')[0]) && !tops.includes(field));
    const more = including(wanted.map(({ field }) => field));
    return find(filter, { ...options, projection: { ...(projection as Fields), ...more } }, ...rest);
  };
  return methods;
}

function copiesOrElse(fallback: Prefetch): Prefetch {
  const tables = new Map<Embed, Map<string | undefined, HeldCopy[]>>();
  let rows: readonly unknown[] = [];
  let rowsSeen = 0;

  function takeNewRows(): void {
    if (fallback.rows() !== rows) {
      [rows, rowsSeen] = [fallback.rows(), 0];
      tables.clear();
    }
    const arrived = rows.slice(rowsSeen).flatMap((row) => heldCopies.get(row as object) ?? []);
    rowsSeen = rows.length;
    // A look-up of the next level takes its keys from here.
    if (arrived.length > 0) fallback.latest = arrived.map(({ copy }) => copy.documents);
    for (const held of arrived) {
      const table = tables.get(held.embed) ?? new Map();
      tables.set(held.embed, table);
      const texts = held.copy.keys.length > 0 ? held.copy.keys.map(keyText) : [undefined];
      for (const text of texts) if (!table.get(text)?.push(held)) table.set(text, [held]);
    }
  }

  function fromCopies({ collection, method, filter, options }: Read): unknown {
    takeNewRows();
    const db = (collection as { [DATABASE]?: () => EmbedDatabase })[DATABASE]?.();
    if (!db || !/^(find|findOne|count|countDocuments)$/.test(method)) return undefined;
    const lookUp = {
      db,
      name: collection.collectionName,
      method: method.replace(/^count$/, 'countDocuments'),
      filter,
      options,
    };
    for (const [{ on }, table] of tables) {
      const keys = [(filter[on] as Fields | undefined)?.$in ?? filter[on]].flat();
      for (const held of table.get(keys.length > 0 ? keyText(keys[0] ?? null) : undefined) ?? []) {
        const answer = answerFromCopy(held, lookUp);
        if (answer !== undefined) return answer;
      }
    }
    return undefined;
  }

  return Object.assign(Object.create(fallback), {
    foresees: (read: Read, cast: Cast) => fromCopies(read) !== undefined || fallback.foresees(read, cast),
    async answer(read: Read, cast: Cast) {
      const answer = fromCopies(read);
      return answer === undefined ? fallback.answer(read, cast) : answer;
    },
  });
}
