import { performance } from 'node:perf_hooks';
import { type DriverCollection, isDriverCollection } from './driver-collection';
import type { EmbedDatabase } from './embed-copies';
import { type Embed, topField } from './embed-declaration';
import { type Reading, takeCopies } from './embed-held';
import type { WriteCall } from './embed-targets';
import { writeWithUpkeep } from './embed-upkeep';
import { OPTIONS_AT, writesOfCall } from './embed-writes';
import { eitherStyle, type Method } from './mongoose-query';
import { type Fields, isPlain } from './values';

interface MappedCursor {
  map(transform: (document: Fields) => Fields): unknown;
}

const keptCollections = new WeakSet<object>();

/** Stands in for a collection of the driver. Its writes keep the copies true, and its reads do not show them. */
export function withUpkeep<C>(embeds: Embed[], collection: C): C {
  if (!isDriverCollection(collection) || keptCollections.has(collection)) return collection;
  const own = embeds.filter(({ into }) => into === collection.collectionName);
  const isWritten = own.length > 0 || embeds.some(({ from }) => from === collection.collectionName);
  const methods = {
    ...(isWritten ? keepingWrites(embeds, own, collection) : {}),
    ...(own.length > 0 ? hidingReads(own, collection) : {}),
    aggregate: hidingAggregate(embeds, collection),
  };
  // The methods are inherited, as the driver's are, so that they are not taken for a test's stubs.
  const kept = Object.create(Object.assign(Object.create(collection), methods));
  keptCollections.add(kept);
  return kept;
}

function keepingWrites(embeds: Embed[], own: Embed[], real: DriverCollection): Fields {
  const methods: Fields = {};
  for (const [method, optionsAt] of Object.entries(OPTIONS_AT)) {
    methods[method] = eitherStyle(async (_, ...args) => {
      const options = args[optionsAt] ?? {};
      const call = { collection: real as unknown, method, args, options, writes: writesOfCall(method, args, options) };
      const result = await writeWithUpkeep(embeds, real.s.db as unknown as EmbedDatabase, call as WriteCall);
      if (!method.startsWith('findOneAnd')) return result;
      const document = (result?.value ?? null) as Fields | null;
      for (const { field } of own) delete document?.[field];
      // Driver 6 dropped `stats`, and with it the habit of giving the metadata unasked.
      return (options.includeResultMetadata ?? 'stats' in real) ? result : document;
    });
  }
  return methods;
}

function hidingReads(own: Embed[], real: DriverCollection): Fields {
  const hiding = (options: Fields | undefined) => {
    const reading = readingOf(real, options);
    return (document: Fields) => {
      if (document) takeCopies(own, document, reading);
      return document;
    };
  };
  return {
    find: (filter: Fields = {}, options?: Fields) =>
      ((real.find as Method)(filter, withCopyFields(own, options)) as MappedCursor).map(hiding(options)),
    findOne: eitherStyle((_, filter, options) =>
      ((real.findOne as Method)(filter ?? {}, options ?? {}) as Promise<Fields>).then(hiding(options)),
    ),
  };
}

/** A read that selects a key gets its copy too. */
function withCopyFields(own: Embed[], options: Fields = {}): Fields {
  const { projection } = options;
  if (!isPlain(projection)) return options;
  const shown = Object.keys(projection).filter((path) => projection[path] === 1 || projection[path] === true);
  if (!shown.some((path) => path !== '_id')) return options;
  const tops = ['_id', ...shown.map(topField)];
  const wanted = own.filter(({ key, field }) => tops.includes(topField(key)) && !tops.includes(field));
  return { ...options, projection: { ...projection, ...Object.fromEntries(wanted.map(({ field }) => [field, 1])) } };
}

/** A pipeline can put parents anywhere in its results, and can fetch them from any collection. */
function hidingAggregate(embeds: Embed[], real: DriverCollection): unknown {
  return (pipeline: Fields[] = [], options?: Fields) => {
    const met = embeds.filter(({ into }) => into === real.collectionName || namesCollection(pipeline, into));
    if (met.length === 0) return (real.aggregate as Method)(pipeline, options);
    const last = pipeline[pipeline.length - 1];
    const unset = { $unset: met.map(({ field }) => field) };
    const stages = last?.$out || last?.$merge ? [...pipeline.slice(0, -1), unset, last] : pipeline;
    const reading = readingOf(real, options);
    function hide(value: unknown): void {
      if (isPlain(value)) takeCopies(met, value, reading);
      if (isPlain(value) || Array.isArray(value)) Object.values(value).forEach(hide);
    }
    return ((real.aggregate as Method)(stages, options) as MappedCursor).map((document) => {
      hide(document);
      return document;
    });
  };
}

function namesCollection(value: unknown, name: string): boolean {
  if (!isPlain(value) && !Array.isArray(value)) return value === name;
  return Object.values(value).some((inner) => namesCollection(inner, name));
}

function readingOf({ dbName }: DriverCollection, options: Fields | undefined): Reading {
  return { database: dbName, session: options?.session ?? undefined, startMs: performance.now() };
}
