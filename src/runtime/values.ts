export type Fields = Record<string, unknown>;

export function isPlain(value: unknown): value is Fields {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}

export function isObjectId(value: unknown): value is { toHexString(): string } {
  const type = (value as Fields | undefined)?._bsontype;
  return (type === 'ObjectId' || type === 'ObjectID') && !isPlain(value);
}

/** Each caller gets documents of its own, as it did from the server. */
export function copy<T>(value: T): T {
  if (typeof value !== 'object') return value;
  if (Array.isArray(value)) return [...value].map(copy) as T;
  if (value instanceof Date) return new Date(value) as T;
  if (!isPlain(value)) return value;
  const fields: Fields = { ...value };
  for (const name in fields) fields[name] = copy(fields[name]);
  return fields as T;
}

/** Equal for the keys that MongoDB takes as equal. Undefined for anything but a simple key. */
export function keyText(value: unknown): string | undefined {
  if (isObjectId(value)) return value.toHexString();
  if (typeof value === 'string') return JSON.stringify(value);
  if (value === null || typeof value === 'number' || typeof value === 'boolean') return `=${value}`;
  return value instanceof Date ? `@${value.getTime()}` : undefined;
}

let strangers = 0;

/** Equal only for equal values. A value of an unknown kind equals nothing, so its query runs as it always did. */
export function textOf(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(textOf).join()}]`;
  if (isPlain(value)) {
    let text = '{';
    for (const name in value) text += `${name.length}${name}:${textOf(value[name])},`;
    return `${text}}`;
  }
  if (value === undefined || value instanceof RegExp) return String(value);
  const isUuid = (value as Fields | null)?.sub_type === 4;
  return keyText(value) ?? (isUuid ? `u${JSON.stringify(value)}` : `?${strangers++}`);
}
