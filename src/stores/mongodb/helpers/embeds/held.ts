import type { Fields } from '../values';
import type { Copy, Embed } from './declaration';

export interface HeldCopy {
  embed: Embed;
  copy: Copy;
  database: string;
  readMs: number;
}

/** Copies are kept beside their rows, where no JSON shows them. */
export const heldCopies = new WeakMap<object, HeldCopy[]>();

export function takeCopies(embeds: Embed[], row: Fields, database = '', readMs = 0): Fields {
  for (const embed of embeds.filter(({ field }) => Array.isArray((row?.[field] as Copy)?.keys))) {
    const held = { embed, copy: row[embed.field] as Copy & Fields, database, readMs };
    delete row[embed.field];
    if (held.copy.version === embed.version && !held.copy.pending)
      heldCopies.set(row, [...(heldCopies.get(row) ?? []), held]);
  }
  return row;
}

/** Not after a write of this process, nor in a cached row. */
export const isCurrent = ({ embed, readMs }: HeldCopy): boolean =>
  readMs > embed.changedMs && performance.now() - readMs < 5000;
