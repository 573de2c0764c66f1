import { Fault, MAX_VALUE_BYTES, oversized, type SpanReader } from '../span';

/** Stands for an object or a list that is too large to parse in one piece. The items of a list have the key ''. */
export interface Container {
  /** Asked when a member is an object or a list. Without a container for it, it is parsed whole and taken. */
  open?(key: string): Container | undefined;
  take?(key: string, value: unknown): void;
}

interface Level {
  container: Container;
  isList: boolean;
  key: string;
}

/** A value whose end has not been seen yet. */
interface Capture {
  offset: number;
  pieces: Buffer[];
  depth: number;
  isInText: boolean;
  isEscaped: boolean;
}

const [QUOTE, BACKSLASH, COMMA, COLON, SPACE] = [0x22, 0x5c, 0x2c, 0x3a, 0x20];
const [OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = [0x5b, 0x5d, 0x7b, 0x7d];
const MAX_DEPTH = 32;

/**
 * Reads any number of JSON documents in constant memory. It walks only the outer containers itself, and finds where
 * each inner value ends so that `JSON.parse` can do the bulk of the work, which no tokenizer in JavaScript matches.
 */
export function createJsonWalker(documents: Container): SpanReader {
  const levels: Level[] = [];
  let level: Level = { container: documents, isList: true, key: '' };
  let expected: 'value' | 'key' | 'colon' | 'comma' = 'value';
  let isEmpty = false;
  let capture: Capture | undefined;
  let passed = 0;

  const malformed = (offset: number): Fault => new Fault(`is not valid JSON at byte ${offset}`);

  function endValue(): void {
    expected = levels.length === 0 ? 'value' : 'comma';
    isEmpty = false;
  }

  /** Whether the byte was punctuation. If not, a key or a value starts with it. */
  function takePunctuation(byte: number, offset: number): boolean {
    const outer = levels.at(-1);
    const isOpening = byte === OPEN_OBJECT || byte === OPEN_LIST;
    if (outer && byte === (level.isList ? CLOSE_LIST : CLOSE_OBJECT) && (expected === 'comma' || isEmpty)) {
      levels.pop();
      level = outer;
      endValue();
    } else if (expected === 'comma' || expected === 'colon') {
      if (byte !== (expected === 'comma' ? COMMA : COLON)) throw malformed(offset);
      expected = expected === 'colon' || level.isList ? 'value' : 'key';
    } else if (expected === 'key' ? byte !== QUOTE : !outer && !isOpening) {
      throw malformed(offset);
    } else {
      const container = isOpening && levels.length < MAX_DEPTH ? level.container.open?.(level.key) : undefined;
      isEmpty = container !== undefined;
      if (!container) return false;
      levels.push(level);
      level = { container, isList: byte === OPEN_LIST, key: '' };
      expected = level.isList ? 'value' : 'key';
    }
    return true;
  }

  function takeCaptured({ offset, pieces }: Capture, bytes: Buffer, start: number, end: number): void {
    let value: unknown;
    try {
      const whole = pieces.length > 0 && Buffer.concat([...pieces, bytes.subarray(start, end)]);
      value = JSON.parse(whole ? whole.toString() : bytes.toString('utf8', start, end));
    } catch {
      throw malformed(offset);
    }
    if (expected === 'key') {
      level.key = value as string;
      expected = 'colon';
    } else {
      level.container.take?.(level.key, value);
      endValue();
    }
  }

  return {
    push(bytes) {
      for (let at = 0; at < bytes.length;) {
        if (!capture) {
          const byte = bytes[at] as number;
          if (isSpace(byte) || takePunctuation(byte, passed + at)) at++;
          else capture = { offset: passed + at, pieces: [], depth: 0, isInText: false, isEscaped: false };
          continue;
        }
        const end = findEnd(capture, bytes, at);
        if (passed + (end ?? bytes.length) - capture.offset > MAX_VALUE_BYTES) throw oversized(capture.offset);
        if (end === undefined) {
          capture.pieces.push(bytes.subarray(at));
          break;
        }
        takeCaptured(capture, bytes, at, end);
        capture = undefined;
        at = end;
      }
      passed += bytes.length;
    },
    finish() {
      if (capture || levels.length > 0) throw new Fault('was cut short');
    },
  };
}

export function isSpace(byte: number): boolean {
  return byte === SPACE || byte === 0x0a || byte === 0x0d || byte === 0x09;
}

/** The position after the value, or undefined if it goes on beyond these bytes. */
function findEnd(capture: Capture, bytes: Buffer, start: number): number | undefined {
  let { depth, isInText } = capture;
  const { length } = bytes;
  let at = capture.isEscaped ? start + 1 : start;
  while (at < length) {
    let byte = bytes[at++] as number;
    if (isInText) {
      while (byte !== QUOTE && byte !== BACKSLASH && at < length) byte = bytes[at++] as number;
      if (byte === BACKSLASH) at++;
      else if (byte === QUOTE) {
        isInText = false;
        if (depth === 0) return at;
      }
    } else if (byte === QUOTE) isInText = true;
    else if (byte === OPEN_OBJECT || byte === OPEN_LIST) depth++;
    else if (byte === CLOSE_OBJECT || byte === CLOSE_LIST) {
      if (depth <= 1) return depth === 0 ? at - 1 : at;
      depth--;
    } else if (depth === 0 && (byte === COMMA || byte <= SPACE)) return at - 1;
  }
  Object.assign(capture, { depth, isInText, isEscaped: at > length });
  return undefined;
}

/** A container for a list, each of whose objects gets a container from `open`. */
export function listOf(open: () => Container): Container {
  return { open };
}

export function textIn(value: unknown): string {
  return typeof value === 'string' ? value : '';
}
