import { type Embed, topField } from './embed-declaration';
import { type Fields, isPlain } from './values';

/** One write, of a call or of a bulk, as the driver gets it. */
export interface EmbedWrite {
  /** Absent for an insert. */
  filter?: Fields;
  /** Operators, a pipeline, or a whole document. Absent for a delete. */
  change?: Fields | Fields[];
  options: Fields;
}

/** The place of the options among each method's arguments. */
export const OPTIONS_AT: Record<string, number> = {
  insertOne: 1,
  insertMany: 1,
  bulkWrite: 1,
  deleteOne: 1,
  deleteMany: 1,
  findOneAndDelete: 1,
  updateOne: 2,
  updateMany: 2,
  replaceOne: 2,
  findOneAndUpdate: 2,
  findOneAndReplace: 2,
};

export function writesOfCall(method: string, [first, second]: Fields[], options: Fields): EmbedWrite[] {
  if (method.startsWith('insert')) return [first].flat().map((change) => ({ change, options }));
  if (method !== 'bulkWrite')
    return [{ filter: first ?? {}, change: OPTIONS_AT[method] === 2 ? second : undefined, options }];
  return [first].flat().flatMap((operation) =>
    Object.entries((operation ?? {}) as Record<string, Record<string, Fields> | undefined>).map(([name, given = {}]) =>
      name === 'insertOne'
        ? { change: given.document ?? given, options }
        : {
            filter: given.filter ?? {},
            change: given.update ?? given.replacement,
            options: { ...options, ...given },
          },
    ),
  );
}

export function changesParent(embed: Embed, write: EmbedWrite): boolean {
  return write.change !== undefined && mayChangeFields(write, [embed.key, embed.field]);
}

export function changesSource({ on, fields, where, sort }: Embed, write: EmbedWrite): boolean {
  return mayChangeFields(write, [on, ...fields, ...Object.keys(where), ...Object.keys(sort)]);
}

/** The values that a write names for a field, which it may hold only until the next write. */
export function valuesWritten({ change }: EmbedWrite, field: string): unknown[] {
  if (!change || Array.isArray(change)) return [];
  const parts = [change, change.$set, change.$setOnInsert, change.$push, change.$addToSet] as (Fields | undefined)[];
  return parts.flatMap((part) => part?.[field] ?? []).flatMap((value) => (value as Fields | null)?.$each ?? value);
}

function mayChangeFields({ filter, change, options }: EmbedWrite, paths: string[]): boolean {
  if (!filter || options.upsert || !isPlain(change)) return true;
  const operators = Object.entries(change);
  if (operators.length === 0 || operators.some(([name]) => !name.startsWith('$'))) return true;
  const changed = operators.flatMap(([name, fields]) => {
    const entries = fields instanceof Map ? [...fields] : Object.entries(fields ?? {});
    return entries.flatMap(([path, value]) => (name === '$rename' ? [path, value] : [path]));
  });
  const tops = changed.map((path) => topField(String(path)));
  return paths.some((path) => path.startsWith('$') || tops.includes(topField(path)));
}
