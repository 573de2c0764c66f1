import { isInTransaction } from './read';
import { copy, type Fields, isPlain } from './values';

/** A write as it reaches the driver, which is after Mongoose's casting, validation and timestamps. */
export interface Write {
  collection: Fields;
  target: string;
  method: string;
  args: Fields[];
}

/** Takes writes whose results nobody reads. */
export interface Writes {
  add(write: Write): Promise<void>;
  /** Makes the writes that have been added and not yet made. */
  send?(): Promise<void>;
}

/** For each method: its name in a bulk write, and the names of its arguments before the options. */
export const BULK_FORMS: Record<string, string[] | undefined> = {
  insertOne: ['insertOne', 'document'],
  updateOne: ['updateOne', 'filter', 'update'],
  updateMany: ['updateMany', 'filter', 'update'],
  replaceOne: ['replaceOne', 'filter', 'replacement'],
  deleteOne: ['deleteOne', 'filter'],
  deleteMany: ['deleteMany', 'filter'],
  findOneAndUpdate: ['updateOne', 'filter', 'update'],
  findOneAndDelete: ['deleteOne', 'filter'],
};

const PER_WRITE = ['upsert', 'arrayFilters', 'collation', 'hint'];
const PER_BULK = ['session', 'writeConcern'];
/** These only shape a result, or were meant for Mongoose. */
const WITHOUT_EFFECT =
  /^(new|return\w+|projection|fields|lean|includeResultMetadata|runValidators|setDefaultsOnInsert|timestamps|strict\w*|multi|overwrite|remove|context|updatePipeline|__\w+)$/;

/**
 * Sends the first of `writes`, and as many after it as fit in the same bulk write, in order.
 * Takes off the list those that are dealt with. If it throws, the last one taken off failed,
 * or, as after a lost connection, it is not known which of them were made.
 */
export async function sendSome(writes: Write[]): Promise<void> {
  const [first] = writes as [Write];
  const options = optionsOf(first);
  const fits = (write: Write) =>
    operationOf(write) &&
    write.target === first.target &&
    PER_BULK.every((name) => isSame(optionsOf(write)[name], options[name]));
  const misfit = writes.findIndex((write) => !fits(write));
  const run = writes.slice(0, misfit < 0 ? writes.length : misfit);
  if (run.length < 2) return sendAlone(writes.shift() as Write);

  try {
    const shared = Object.fromEntries(PER_BULK.filter((name) => options[name]).map((name) => [name, options[name]]));
    await call(first.collection, 'bulkWrite', [run.map(operationOf), { ...shared, ordered: true }]);
    writes.splice(0, run.length);
  } catch (error) {
    const [failure] = (error as { writeErrors?: { index: number; err: Fields }[] }).writeErrors ?? [];
    const failed = writes.splice(0, failure ? failure.index + 1 : run.length).pop() as Write;
    if (!failure) throw error;
    // A single write that failed changed nothing, so making it again raises its own error, with all its fields.
    if (failed.method !== 'updateMany' && !isInTransaction(options)) return sendAlone(failed);
    const { code, errmsg } = failure.err;
    throw Reflect.construct(Object.getPrototypeOf((error as Error).constructor), [{ index: 0, code, errmsg }]);
  }
}

async function sendAlone({ collection, method, args }: Write): Promise<void> {
  await call(collection, method, args);
}

function call(collection: Fields, method: string, args: unknown[]): unknown {
  return Reflect.apply(collection[method] as () => unknown, collection, args);
}

function optionsOf({ method, args }: Write): Fields {
  return args[(BULK_FORMS[method]?.length ?? 1) - 1] ?? {};
}

function isSame(a: unknown, b: unknown): boolean {
  return a === b || (isPlain(a) && JSON.stringify(a) === JSON.stringify(b));
}

/** Undefined for a write that the driver would reject, or that has an option which a bulk write lacks. */
export function operationOf(write: Write): Fields | undefined {
  const [name = '', ...argumentNames] = BULK_FORMS[write.method] ?? [];
  const fields: Fields = {};
  for (const [option, value] of Object.entries(optionsOf(write))) {
    if (PER_WRITE.includes(option)) fields[option] = value;
    else if (value !== undefined && !PER_BULK.includes(option) && !WITHOUT_EFFECT.test(option)) return undefined;
  }
  argumentNames.forEach((argument, at) => (fields[argument] = write.args[at]));
  const { update, replacement } = fields;
  const startsWithOperator = (value: unknown) => Object.keys([value].flat()[0] ?? {})[0]?.startsWith('$');
  if (!isPlain(write.args[0]) || ('update' in fields && !startsWithOperator(update))) return undefined;
  if ('replacement' in fields && (!isPlain(replacement) || startsWithOperator(replacement))) return undefined;
  return { [name]: fields };
}

/** The app may change its objects before the write is sent. */
export function kept(write: Write): Write {
  return { ...write, args: copy(write.args) };
}
