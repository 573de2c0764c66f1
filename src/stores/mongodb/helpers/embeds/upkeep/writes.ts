import { type Fields, isPlain } from '../../values';

/** One write, of a call or of a bulk, with its options. An insert has no filter, and a delete no update. */
export interface EmbedWrite extends Fields {
  filter?: Fields;
  update?: Fields | undefined;
  session?: EmbedSession;
}

export interface EmbedSession {
  inTransaction(): boolean;
  commitTransaction(...args: unknown[]): Promise<unknown>;
}

export const WRITE_METHODS = [
  ...['insert', 'update', 'delete'].flatMap((verb) => [verb, `${verb}One`, `${verb}Many`]),
  ...['findOneAndUpdate', 'findOneAndReplace', 'findOneAndDelete', 'replaceOne', 'remove', 'bulkWrite'],
];

export function writesOfCall(method: string, [first = {}, second, third]: Fields[]): EmbedWrite[] {
  if (/update|replace/i.test(method)) return [{ ...third, filter: first, update: second }];
  if (/delete|remove/i.test(method)) return [{ ...second, filter: first }];
  return [first].flat().map((entry) => {
    const given = (method === 'bulkWrite' ? Object.values(entry ?? {})[0] : { document: entry }) as EmbedWrite;
    return { ...second, update: (given?.replacement ?? given?.document) as Fields, ...given };
  });
}

export function mayChange({ filter, update, upsert }: EmbedWrite, paths: string[]): boolean {
  if (!filter || upsert || !isPlain(update) || !Object.keys(update)[0]?.startsWith('$')) return true;
  const changed = Object.values(update).flatMap((part) => (isPlain(part) ? Object.keys(part) : paths));
  const tops = [...changed, ...Object.values(update.$rename ?? {})].map((path) => `${path}`.split('.')[0]);
  return paths.some((path) => path.startsWith('$') || tops.includes(path.split('.')[0]));
}
