import { PLACEHOLDER } from '../../recording/records';

/** Shaped like the driver's class, so that the agent's code takes it for an id. */
export class ObjectId {
  readonly _bsontype = 'ObjectId';
  constructor(private readonly hex: string) {}
  toHexString(): string {
    return this.hex;
  }
}

/** A value of any other class. It is left out of a recording, and still tells two commands apart. */
class Opaque {
  readonly _bsontype = 'Opaque';
  constructor(readonly text: string) {}
}

const TOKEN = /\s*([bru]?(?:"(?:[^"\\]|\\[^])*"|'(?:[^'\\]|\\[^])*')|<[^<>]*>|[\w$.+-]+|\S)/y;
const WORDS = new Map<string, unknown>(
  Object.entries({ true: true, True: true, false: false, False: false, null: null, None: null }),
);
const MAX_DEPTH = 60;

/**
 * Reads the value at the start of a text in the way of Python's `repr` or of the MongoDB shell, and ignores what
 * follows. Undefined if it is cut or makes no sense.
 */
export function parseLiteral(text: string): unknown {
  let at = 0;

  function next(): string {
    TOKEN.lastIndex = at;
    const token = TOKEN.exec(text)?.[1];
    if (token === undefined || token === '"' || token === "'") throw new SyntaxError();
    at = TOKEN.lastIndex;
    return token;
  }

  function items<Item>(closer: string, item: (first: string) => Item): Item[] {
    const list: Item[] = [];
    for (let token = next(); token !== closer; token = next()) {
      list.push(item(token));
      token = next();
      if (token === closer) break;
      if (token !== ',') throw new SyntaxError();
    }
    return list;
  }

  function value(token: string, depth: number): unknown {
    if (depth > MAX_DEPTH) throw new SyntaxError();
    const inner = (first: string): unknown => value(first, depth + 1);
    if (token === '[' || token === '(') return items(token === '[' ? ']' : ')', inner);
    if (token === '{') {
      const member = (name: string): [string, unknown] => {
        if (next() !== ':') throw new SyntaxError();
        return [/^["']/.test(name) ? unquoted(name) : name, inner(next())];
      };
      return Object.fromEntries(items('}', member));
    }
    if (token === PLACEHOLDER) return PLACEHOLDER;
    if (/^u?["']/.test(token)) return unquoted(token);
    if (WORDS.has(token)) return WORDS.get(token);
    // A longer number would be rounded, and could then equal another.
    if (token.length <= 15 && Number.isFinite(Number(token))) return Number(token);
    if (token.length === 1 && !/\w/.test(token)) throw new SyntaxError();
    if (text[at] !== '(') return new Opaque(token);
    if (/^(SON|OrderedDict)$/.test(token)) {
      const [members] = inner(next()) as unknown[];
      return Array.isArray(members) ? Object.fromEntries(members as [string, unknown][]) : members;
    }
    const start = at;
    for (let open = 0, part = next(); (open += Number(part === '(') - Number(part === ')')) > 0;) part = next();
    const [, hex] = /^ObjectId\(["']([\da-f]{24})["']\)$/.exec(token + text.slice(start, at)) ?? [];
    if (hex) return new ObjectId(hex);
    return /^\(["']?\?["']?\)$/.test(text.slice(start, at)) ? PLACEHOLDER : new Opaque(token + text.slice(start, at));
  }

  try {
    return value(next(), 0);
  } catch {
    return undefined;
  }
}

function unquoted(token: string): string {
  return token.slice(token.startsWith('u') ? 2 : 1, -1).replace(/\\(["'\\])/g, '$1');
}
