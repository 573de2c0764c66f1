export type Fields = Record<string, unknown>;

export function isPlain(value: unknown): value is Fields {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}

export function isObjectId(value: unknown): value is { id: Uint8Array } {
  const type = (value as Fields | undefined)?._bsontype;
  return (type === 'ObjectId' || type === 'ObjectID') && (value as Fields).constructor !== Object;
}

const identities = new WeakMap<object, number>();

/** Random, so that two copies of this file never give two objects the same one. */
export function identityOf(object: object): number {
  if (!identities.has(object)) identities.set(object, Math.random());
  return identities.get(object) as number;
}

/** Each caller gets documents of its own, as it did from the server. */
export function copy<T>(value: T): T {
  if (typeof value !== 'object' || value === null || isObjectId(value)) return value;
  if (Array.isArray(value)) return [...value].map(copy) as T;
  if (!isPlain(value)) return value instanceof Date ? (new Date(value) as T) : value;
  const fields: Fields = { ...value };
  for (const name in fields) if (typeof fields[name] === 'object') fields[name] = copy(fields[name]);
  return fields as T;
}

/** Equal for the keys that MongoDB takes as equal. Undefined for anything but a simple key. */
export function keyText(value: unknown): string | undefined {
  if (isObjectId(value)) return bytesText(value.id);
  if (typeof value === 'string') return JSON.stringify(value);
  if (value === null || typeof value === 'number' || typeof value === 'boolean') return `=${value}`;
  return value instanceof Date ? `@${value.getTime()}` : undefined;
}

/** Several times as fast as the id's hexadecimal text. */
function bytesText(id: Uint8Array): string {
  const at = (index: number) => id[index] ?? 0;
  return String.fromCharCode(0, at(0), at(1), at(2), at(3), at(4), at(5), at(6), at(7), at(8), at(9), at(10), at(11));
}

let strangers = 0;

/** Equal only for equal values. A value of an unknown kind equals nothing, so its query runs as it always did. */
export function textOf(value: unknown): string {
  const key = keyText(value);
  if (key !== undefined) return key;
  if (Array.isArray(value)) return `[${value.map(textOf).join()}]`;
  if (isPlain(value)) {
    let text = '{';
    for (const name in value) text += `${name.length}${name}:${textOf(value[name])},`;
    return `${text}}`;
  }
  if (value === undefined || value instanceof RegExp) return String(value);
  const isUuid = (value as Fields | null)?.sub_type === 4;
  return isUuid ? `u${JSON.stringify(value)}` : `?${strangers++}`;
}

/** Whether two objects have the same fields in the same order, with equal values in all but those of `except`. */
export function isAlike(a: Fields, b: Fields, except?: Set<string>): boolean {
  const names = Object.keys(b);
  let at = 0;
  for (const name in a) {
    if (name !== names[at++] || !(a[name] === b[name] || except?.has(name) || textOf(a[name]) === textOf(b[name])))
      return false;
  }
  return at === names.length;
}
