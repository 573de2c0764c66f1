import { type Embed, keysByText, matchText } from './embed-declaration';
import { type HeldCopy, heldCopies, isCurrent } from './embed-held';
import type { Prefetch } from './prefetch';
import { type Answer, type Cast, isBatchable, type Read, resultOf } from './read';
import { type Fields, isPlain, textOf } from './values';

/** Each copy under each of its keys. */
type CopiesByKey = Map<string, HeldCopy[]>;

/** Answers look-ups from the copies that came with the rows of `fallback`, and leaves the others to it. */
export function copiesOrElse(fallback: Prefetch): Prefetch {
  const tables = new Map<Embed, CopiesByKey>();
  let rows: readonly unknown[] = [];
  let rowsSeen = 0;

  function takeNewRows(): void {
    if (fallback.rows() !== rows) {
      [rows, rowsSeen] = [fallback.rows(), 0];
      tables.clear();
    }
    const held = rows.slice(rowsSeen).flatMap((row) => heldCopies.get(row as object) ?? []);
    rowsSeen = rows.length;
    // A look-up of the next level takes its keys from here.
    if (held.length > 0) fallback.latest = held.map(({ copy }) => copy.documents);
    for (const one of held) {
      const table: CopiesByKey = tables.get(one.embed) ?? new Map();
      tables.set(one.embed, table);
      for (const text of ['', ...keysByText(one.copy.keys).keys()])
        if (!table.get(text)?.push(one)) table.set(text, [one]);
    }
  }

  function fromCopies(read: Read): Answer {
    takeNewRows();
    for (const [embed, table] of tables) {
      const answer = fitsEmbed(embed, read) ? answerFromCopy(embed, table, read) : undefined;
      if (answer !== undefined) return answer;
    }
    return undefined;
  }

  return Object.assign(Object.create(fallback), {
    foresees: (read: Read, cast: Cast) => fromCopies(read) !== undefined || fallback.foresees(read, cast),
    async answer(read: Read, cast: Cast) {
      const answer = fromCopies(read);
      return answer === undefined ? fallback.answer(read, cast) : resultOf(read, answer);
    },
  });
}

/** Whether a read asks for nothing but what the embed's copies hold. */
function fitsEmbed(embed: Embed, read: Read): boolean {
  const { method, filter, options } = read;
  if ((read.collection as unknown as Fields).collectionName !== embed.from || !isBatchable(read)) return false;
  if (method === 'aggregate' || options.collation || options.skip || options.readConcern) return false;
  if (Object.keys(embed.where).some((name) => textOf(filter[name]) !== textOf(embed.where[name]))) return false;
  const copied = ['_id', embed.on, ...embed.fields];
  const isWhole = !embed.count && !embed.limit;
  if (!otherConditions(embed, filter).every((name) => isWhole && copied.includes(name))) return false;
  if (method.startsWith('count')) return !embed.limit && !options.limit;

  const projection = (options.projection ?? {}) as Fields;
  const names = Object.keys(projection);
  const isCopied =
    names.some((name) => projection[name]) &&
    names.every((name) => (projection[name] ? copied.includes(name) : name === '_id'));
  const limit = method === 'findOne' ? 1 : Number(options.limit) || Infinity;
  return (
    !embed.count &&
    isCopied &&
    limit <= (embed.limit || Infinity) &&
    sortText(options.sort ?? {}) === sortText(embed.sort)
  );
}

function sortText(sort: object): string {
  return Object.entries(sort)
    .map(([name, way]) => `${name} ${/^(-1|desc)/.test(String(way))}`)
    .join();
}

function otherConditions({ on, where }: Embed, filter: Fields): string[] {
  return Object.keys(filter).filter((name) => name !== on && !(name in where));
}

function answerFromCopy(embed: Embed, table: CopiesByKey, read: Read): Answer {
  const { method, filter, options } = read;
  const conditions = [embed.on, ...otherConditions(embed, filter)].map((name) => ({
    name,
    texts: textsAsked(filter[name]),
  }));
  const keys = conditions[0]?.texts;
  if (!keys || conditions.some(({ texts }) => !texts)) return undefined;
  const [database, session] = [databaseOfRead(read), options.session ?? undefined];
  const copy = table.get(keys[0] ?? '')?.find((held) => {
    const covered = keysByText(held.copy.keys);
    const isCovered = keys.every((text) => covered.has(text)) && (!embed.count || covered.size === keys.length);
    return isCovered && held.reading.database === database && held.reading.session === session && isCurrent(held, keys);
  })?.copy;
  if (!copy?.documents) return copy?.count;

  const matches = copy.documents.filter((document) =>
    conditions.every(({ name, texts }) =>
      [document[name] ?? null].flat().some((value) => texts?.includes(matchText(value) ?? '')),
    ),
  );
  if (method.startsWith('count')) return matches.length;
  const projection = options.projection as Fields;
  const isShown = (name: string) => projection[name] ?? name === '_id';
  return matches
    .slice(0, Number(options.limit) || undefined)
    .map((document) => Object.fromEntries(Object.entries(document).filter(([name]) => isShown(name))));
}

/** The keys of a condition that is one key or an `$in`. */
function textsAsked(value: unknown): string[] | undefined {
  const list = isPlain(value) && Object.keys(value).length === 1 && Array.isArray(value.$in) ? value.$in : [value];
  const texts = list.map(matchText);
  return texts.includes(undefined) ? undefined : [...new Set(texts as string[])];
}

/** Mongoose has the driver's collection inside its own. */
function databaseOfRead(read: Read): unknown {
  const { collection, dbName } = read.collection as unknown as Fields;
  return (collection as Fields | undefined)?.dbName ?? dbName;
}
