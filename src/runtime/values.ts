export type Fields = Record<string, unknown>;

export const isPlain = (value: unknown): value is Fields =>
  value === Object(value) && !Object.getPrototypeOf(Object.getPrototypeOf(value) ?? value);
export const isObjectId = (value: unknown): value is { id: Uint8Array } =>
  !isPlain(value) && /^ObjectI[dD]$/.test((value as Fields)?._bsontype as string);
export const isKey = (value: unknown): boolean => value !== Object(value) || value instanceof Date || isObjectId(value);
const identities = new WeakMap<object, string>();
export const identityOf = (object: object): string =>
  identities.get(object) ?? (identities.set(object, `${Math.random()}`).get(object) as string);

export function copy<T>(value: T): T {
  if (Array.isArray(value)) return Array.from(value, copy) as T;
  if (!isPlain(value)) return value instanceof Date ? (new Date(value) as T) : value;
  return Object.fromEntries(Object.keys(value).map((name) => [name, copy(value[name])])) as T;
}

/** Equal only for equal values. */
export function textOf(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(textOf)}]`;
  if (isPlain(value)) return `{${Object.entries(value).map(textOf)}}`;
  if (typeof value === 'string') return JSON.stringify(value);
  if (value !== Object(value) || value instanceof RegExp) return String(value);
  return isKey(value) || (value as Fields).sub_type === 4 ? `#${(value as Date).toJSON()}` : `?${Math.random()}`;
}

export const keyText = (value: unknown): string | undefined =>
  value !== undefined && isKey(value) ? textOf(value) : undefined;
