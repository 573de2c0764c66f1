import { batchesOf, type EmbedCollection, freshRead } from './embed-copies';
import { type EmbedWrite, OPTIONS_AT } from './embed-writes';
import type { Method } from './mongoose-query';
import { isInTransaction } from './read';
import { type Fields, isPlain, keyText } from './values';

/** A call of one of the driver's write methods. */
export interface WriteCall {
  collection: EmbedCollection & Fields;
  method: string;
  args: Fields[];
  options: Fields;
  writes: EmbedWrite[];
}

/** The documents that a call may have written, as they were. */
export interface Targets {
  documents: Fields[];
  /** Why they are not listed. */
  unlisted?: 'too many' | 'unreadable';
  /** The write was not held to them, so it may have met others. */
  isLoose?: boolean;
}

const MAX_TARGETS = 10_000;
const MAX_PINNED_TRIES = 8;

/**
 * Sends a write, and adds to `targets` which documents it was for, with their `fields`. The driver does not tell,
 * so they are read first and the write is held to them. If one has changed meanwhile, it is chosen again.
 */
export async function sendToTargets(call: WriteCall, fields: string[], targets: Targets): Promise<Fields | null> {
  const { method, options, writes } = call;
  const filter = writes[0]?.filter;
  if (method === 'bulkWrite' || !filter) {
    await findTargets(call, fields, targets);
    targets.isLoose = method === 'bulkWrite';
    return sendWrite(call);
  }
  if (fields.length === 0 && keyText(filter._id) !== undefined && !options.collation) {
    targets.documents.push({ _id: filter._id });
    return sendWrite(call);
  }
  const isMany = method.endsWith('Many');
  for (let tries = 0; tries < MAX_PINNED_TRIES; tries++) {
    const found = await findTargets(call, fields, targets, isMany ? {} : { limit: 1, sort: options.sort });
    const [first] = found;
    if (targets.unlisted || (!first && options.upsert) || !isPlain(filter)) break;
    const same = isMany || !first ? [] : fields.map((field) => ({ [field]: { $eq: first[field] ?? null } }));
    const $and = [filter.$and ?? [], { _id: { $in: found.map(({ _id }) => _id) } }, same].flat();
    const result = await sendWrite(call, { ...filter, $and });
    const matched = result?.matchedCount ?? result?.deletedCount ?? (result?.lastErrorObject as Fields | undefined)?.n;
    if (!first || matched !== 0 || result?.acknowledged === false) return result;
  }
  targets.isLoose = true;
  return sendWrite(call);
}

/** Adds the documents that the call's filters match now. */
export async function findTargets(
  call: WriteCall,
  fields: string[],
  targets: Targets,
  cut: Fields = {},
): Promise<Fields[]> {
  const { collection, options, writes } = call;
  const found: Fields[] = [];
  async function find(filter: Fields, given: Fields) {
    const read = { ...freshRead(options.session, fields), collation: given.collation, let: given.let };
    if (found.length > MAX_TARGETS) return;
    found.push(...(await collection.find(filter, { ...read, limit: MAX_TARGETS + 1, ...cut }).toArray()));
  }
  const filtered = writes.filter(({ filter }) => filter);
  // An `$or` takes neither these operators nor a collation for each branch.
  const isAlone = (write: EmbedWrite) =>
    filtered.length === 1 || Boolean(write.options.collation) || '$text' in (write.filter as Fields);
  try {
    for (const write of filtered.filter(isAlone)) await find(write.filter as Fields, write.options);
    for await (const some of batchesOf(filtered.filter((write) => !isAlone(write)))) {
      await find({ $or: some.map(({ filter }) => filter) }, options);
    }
  } catch (error) {
    // Outside a transaction, the write itself raises the error that the app expects.
    if (isInTransaction(options)) throw error;
    targets.unlisted = 'unreadable';
  }
  if (found.length > MAX_TARGETS) targets.unlisted = 'too many';
  else targets.documents.push(...found);
  return found;
}

/** `findOneAnd…` always gives its metadata here, since only that tells a miss from an upsert. */
export function sendWrite({ collection, method, args, options }: WriteCall, pinned?: Fields): Promise<Fields | null> {
  const sent = pinned ? [pinned, ...args.slice(1)] : [...args];
  sent[OPTIONS_AT[method] as number] = {
    ...options,
    ...(pinned && options.upsert ? { upsert: false } : {}),
    ...(method.startsWith('findOneAnd') ? { includeResultMetadata: true } : {}),
  };
  return (collection[method] as Method)(...sent) as Promise<Fields | null>;
}
