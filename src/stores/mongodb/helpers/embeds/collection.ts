import { eitherStyle, type Method } from '../mongoose-query';
import { type Fields, isPlain } from '../values';
import type { Embed } from './declaration';
import type { EmbedCursor, EmbedDatabase } from './driver';
import { takeCopies } from './held';
import { writeWithUpkeep } from './upkeep/upkeep';
import { WRITE_METHODS, writesOfCall } from './upkeep/writes';

/** Writes keep the copies true, and reads do not show them. */
export function keepingMethods(embeds: Embed[], collection: Fields, db: () => EmbedDatabase): Fields {
  const name = collection.collectionName as string;
  const real = (method: string) => (collection[method] as Method).bind(collection);
  const methods: Fields = { aggregate: hidingAggregate(embeds, name, real('aggregate')) };
  if (!embeds.some(({ into, from }) => name === into || name === from)) return methods;
  const [kept, own] = [{ name, embeds, db, find: real('find') }, embeds.filter(({ into }) => into === name)];

  for (const method of WRITE_METHODS.filter((one) => collection[one])) {
    const send = real(method);
    methods[method] = eitherStyle(async (_, ...args) => {
      const result = (await writeWithUpkeep(kept, writesOfCall(method, args), () => send(...args))) as Fields;
      for (const row of [result, result?.value]) takeCopies(own, row as Fields);
      return result;
    });
  }
  for (const method of ['find', 'findOne', 'countDocuments']) {
    const send = real(method);
    methods[method] = (...args: Fields[]) => {
      const [filter, options] = args;
      const readMs = options?.session || options?.readPreference ? 0 : performance.now();
      const hide = (row: unknown) => takeCopies(own, row as Fields, db().databaseName, readMs);
      const answer = db() && (options?.embedded as Method)?.({ db: db(), name, method, filter, options });
      if (method !== 'find')
        return changeResult(answer === undefined ? send : eitherStyle(async () => answer), args, hide);
      // An open cursor would leak.
      const toArray = answer && { toArray: eitherStyle((cursor: EmbedCursor) => cursor.close().then(() => answer)) };
      return changeResult(send, args, (cursor) => Object.assign((cursor as EmbedCursor).map(hide), toArray));
    };
  }
  return methods;
}

function hidingAggregate(embeds: Embed[], name: string, aggregate: Method): unknown {
  return (pipeline: Fields[] = [], ...rest: Fields[]) => {
    const met = embeds.filter(({ into }) => partsOf([name, pipeline]).includes(into));
    if (met.length === 0) return aggregate(pipeline, ...rest);
    const unset = { $unset: met.map(({ field }) => field) };
    const stages = pipeline.flatMap((stage) => (stage.$out || stage.$merge ? [unset, stage] : stage));
    const hide = (row: Fields) => partsOf(row).map((part) => takeCopies(met, part as Fields))[0];
    return changeResult(aggregate, [stages, ...rest], (cursor) => (cursor as EmbedCursor).map(hide));
  };
}

function partsOf(value: unknown): unknown[] {
  return isPlain(value) || Array.isArray(value) ? [value, ...Object.values(value).flatMap(partsOf)] : [value];
}

function changeResult(method: Method, args: unknown[], change: (result: unknown) => unknown): unknown {
  const done = args[args.length - 1] as Method;
  const changing = (error: unknown, result: unknown) => done(error, result && change(result));
  if (typeof done === 'function') return method(...args.slice(0, -1), changing);
  const result = method(...args) as Promise<unknown> | undefined;
  return result?.then ? result.then(change) : change(result);
}
