import { eitherStyle, type Method } from '../mongoose-query';
import type { Fields } from '../values';

export interface Diversion {
  /** Whether a call of the collection, given its first argument, is the write that is waited for. */
  isOwn(first: Fields | undefined): boolean;
  take(method: string, args: Fields[]): Promise<unknown>;
}

const WRITES = 'insertOne updateOne updateMany replaceOne deleteOne deleteMany findOneAndUpdate findOneAndDelete';
const diversions = new WeakMap<object, Set<Diversion>>();

/** Whether a test's stub, or another copy of this file, has replaced a method of a model's collection. */
export function isReplaced(collection: Fields): boolean {
  return !diversions.get(collection)?.size && Object.keys(collection).some((name) => WRITES.split(' ').includes(name));
}

/** Takes the one write that `run` sends to a model's collection. Every other call passes, and nothing stays behind. */
export async function divertWrite(collection: Fields, diversion: Diversion, run: () => unknown): Promise<unknown> {
  const waiting = diversions.get(collection) ?? new Set();
  const end = (ended: Diversion) => {
    if (waiting.delete(ended) && waiting.size === 0) for (const method of WRITES.split(' ')) delete collection[method];
  };
  for (const method of waiting.size === 0 ? WRITES.split(' ') : []) {
    const original = collection[method] as Method;
    collection[method] = (...args: Fields[]) => {
      const owner = [...waiting].find(({ isOwn }) => isOwn(args[0]));
      if (!owner) return original.apply(collection, args);
      end(owner);
      return eitherStyle((_, ...given) => owner.take(method, given))(...args);
    };
  }
  diversions.set(collection, waiting.add(diversion));
  try {
    return await run();
  } finally {
    end(diversion);
  }
}
