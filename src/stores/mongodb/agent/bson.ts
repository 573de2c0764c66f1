import type { Rows } from '../../../agent/lineage/evidence';
import { keyOfBytes, keyOfText, keyOfUtf8, NO_KEY } from '../../../recording/keys';

// Just enough of BSON (bsonspec.org) to count a reply's rows and find keys in them without making any object.
// A document is its size, its elements and a zero. An element is its type, its name, a zero and its value.

export const TYPE = { double: 1, text: 2, document: 3, array: 4, binary: 5, id: 7, date: 9, int: 16, long: 18 };
const REGEX = 11;
const MAX_DEPTH = 8;

/** The size of a value by its type. A negative one is the size beyond the length that the value starts with, less one. */
const SIZES: Record<number, number | undefined> = {
  ...{ 1: 8, 6: 0, 7: 12, 8: 1, 9: 8, 10: 0, 16: 4, 17: 8, 18: 8, 19: 16, 127: 0, 255: 0 },
  ...{ 2: -5, 3: -1, 4: -1, 5: -6, 12: -17, 13: -5, 14: -5, 15: -1 },
};

/** The offset of the element of this name in the document at `start`. */
export function findElement(bytes: Buffer, start: number, name: string): number | undefined {
  for (let at = start + 4; bytes[at]; at = endOf(bytes, at, valueOf(bytes, at))) {
    let same = 0;
    while (same < name.length && bytes[at + 1 + same] === name.charCodeAt(same)) same++;
    if (same === name.length && bytes[at + 1 + same] === 0) return at;
  }
  return undefined;
}

/** The offset of the value of the element at `at`. */
export function valueOf(bytes: Buffer, at: number): number {
  let end = at + 1;
  while (bytes[end]) end++;
  return end + 1;
}

export function numberAt(bytes: Buffer, at: number | undefined): number | undefined {
  if (at === undefined) return undefined;
  const value = valueOf(bytes, at);
  if (bytes[at] === TYPE.int) return bytes.readInt32LE(value);
  if (bytes[at] === TYPE.double) return bytes.readDoubleLE(value);
  return bytes[at] === TYPE.long ? Number(bytes.readBigInt64LE(value)) : undefined;
}

/** The rows in the element at `at`: an array of them, or a single document. */
export class BsonRows implements Rows {
  readonly count: number = 0;

  constructor(
    readonly bytes: Buffer,
    private readonly at: number,
  ) {
    if (bytes[at] !== TYPE.array) this.count = 1;
    else for (let row = valueOf(bytes, at) + 4; bytes[row]; row = endOf(bytes, row, valueOf(bytes, row))) this.count++;
  }

  scan(wanted: ReadonlySet<number>, visit: (key: number, row: number, path: string) => void): void {
    const { bytes, at } = this;
    const scan: Scan = { bytes, wanted, visit, row: 0, names: [] };
    if (bytes[at] !== TYPE.array) return scanValue(scan, at, valueOf(bytes, at), 0);
    for (let row = valueOf(bytes, at) + 4; bytes[row]; scan.row++) {
      const value = valueOf(bytes, row);
      scanValue(scan, row, value, 0);
      row = endOf(bytes, row, value);
    }
  }
}

interface Scan {
  bytes: Buffer;
  wanted: ReadonlySet<number>;
  visit(key: number, row: number, path: string): void;
  row: number;
  /** The offsets of the named elements that lead to the present value. */
  names: number[];
}

function scanValue(scan: Scan, at: number, value: number, depth: number): void {
  const { bytes, names } = scan;
  const type = bytes[at];
  if (type !== TYPE.document && type !== TYPE.array) {
    const key = keyAt(bytes, type, value);
    if (!scan.wanted.has(key)) return;
    scan.visit(
      key,
      scan.row,
      names.map((name) => bytes.toString('utf8', name + 1, valueOf(bytes, name) - 1)).join('.'),
    );
    return;
  }
  for (let inner = value + 4; bytes[inner] && depth < MAX_DEPTH;) {
    const innerValue = valueOf(bytes, inner);
    if (type === TYPE.document) names.push(inner);
    scanValue(scan, inner, innerValue, depth + 1);
    if (type === TYPE.document) names.pop();
    inner = endOf(bytes, inner, innerValue);
  }
}

function keyAt(bytes: Buffer, type: number | undefined, value: number): number {
  switch (type) {
    case TYPE.id:
      return keyOfBytes(bytes, value, 12);
    case TYPE.text:
      return keyOfUtf8(bytes, value + 4, bytes.readInt32LE(value) - 1);
    case TYPE.binary:
      return keyOfBytes(bytes, value + 5, bytes.readInt32LE(value));
    case TYPE.int:
      return keyOfText(`${bytes.readInt32LE(value)}`);
    case TYPE.double:
      return keyOfText(`${bytes.readDoubleLE(value)}`);
    case TYPE.long:
    case TYPE.date:
      return keyOfText(`${bytes.readBigInt64LE(value)}`);
    default:
      return NO_KEY;
  }
}

function endOf(bytes: Buffer, at: number, value: number): number {
  const type = bytes[at] as number;
  if (type === REGEX) return valueOf(bytes, valueOf(bytes, value - 1) - 1);
  const size = SIZES[type];
  if (size === undefined) return bytes.length;
  return size >= 0 ? value + size : value + bytes.readUInt32LE(value) - size - 1;
}
