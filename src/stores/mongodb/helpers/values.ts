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
  if (Array.isArray(value)) return [...value].map(copy) as T;
  if (!isPlain(value)) return value instanceof Date ? (new Date(value) as T) : value;
  const fields: Fields = { ...value };
  for (const name in fields) fields[name] = copy(fields[name]);
  return fields as T;
}

/** Equal only for equal values. */
export function textOf(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(textOf)}]`;
  if (isPlain(value)) return `{${Object.keys(value).map((name) => textOf(name) + textOf(value[name]))}}`;
  if (typeof value === 'string') return JSON.stringify(value);
  if (value instanceof Date) return `@${+value}`;
  if (value !== Object(value) || value instanceof RegExp) return String(value);
  return isKey(value) || (value as Fields).sub_type === 4 ? `#${(value as Date).toJSON()}` : `?${Math.random()}`;
}

export const keyText = (value: unknown): string | undefined =>
  value !== undefined && isKey(value) ? textOf(value) : undefined;
