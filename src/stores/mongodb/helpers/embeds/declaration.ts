import { createHash } from 'node:crypto';
import type { Fields } from '../values';

/** Each document of `into` holds, in `field`, a copy of the documents of `from` whose `on` equals its `key`. */
export interface EmbedDeclaration {
  into: string;
  field?: string;
  key: string;
  from: string;
  on?: string;
  where?: Fields;
  fields?: string[];
  count?: boolean;
  sort?: Record<string, number>;
  limit?: number;
}

export interface Embed extends Required<EmbedDeclaration> {
  name: string;
  version: string;
  /** When this process last wrote a source. */
  changedMs: number;
  /** The databases that were found fit for copies. */
  fitIn: Set<string>;
}

/** It answers for its own `keys`, whatever the document around it holds by now. Too large a copy has only those. */
export interface Copy {
  keys: unknown[];
  version?: string;
  documents?: Fields[];
  count?: number;
}

export function embedOf(name: string, declaration: EmbedDeclaration): Embed {
  const { into, key, from, on = '_id', where = {}, fields = [], count = false, sort = {}, limit = 0 } = declaration;
  if (/[.$]/.test(on + fields)) throw new TypeError(`${name} takes only top-level fields.`);
  const settled = { into, key, from, on, where, fields, count, sort, limit };
  const version = createHash('sha256').update(JSON.stringify(settled)).digest('hex').slice(0, 6);
  return { ...settled, name, field: declaration.field ?? `_${name}Copy`, version, changedMs: 0, fitIn: new Set() };
}

export const including = (fields: string[]): Fields => Object.fromEntries(fields.map((field) => [field, 1]));
