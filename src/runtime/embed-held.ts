import { performance } from 'node:perf_hooks';
import type { Copy, Embed } from './embed-declaration';
import type { Fields } from './values';

/** When and where a parent was read. */
export interface Reading {
  database: string;
  session: unknown;
  startMs: number;
}

export interface HeldCopy {
  embed: Embed;
  copy: Copy;
  reading: Reading;
}

/** Copies are kept beside their documents and not in them, so that nothing the app does with one shows them. */
export const heldCopies = new WeakMap<object, HeldCopy[]>();

export function takeCopies(embeds: Embed[], document: Fields, reading: Reading): void {
  for (const embed of embeds) {
    if (!(embed.field in document)) continue;
    const copy = document[embed.field] as Copy | null;
    delete document[embed.field];
    if (copy?.version !== embed.version || copy.pending || !Array.isArray(copy.keys)) continue;
    heldCopies.set(document, [...(heldCopies.get(document) ?? []), { embed, copy, reading }]);
  }
}

/** A parent that the app keeps for longer, as in a cache, has its look-ups sent to the database. */
const MAX_COPY_AGE_MS = 5000;
const MAX_NOTED_KEYS = 10_000;
const sourceChanges = new WeakMap<Embed, { allMs: number; byKey: Map<string, number> }>();

/** This process has written the sources of these keys, or of any. Copies read before now do not show that. */
export function noteChange(embed: Embed, texts?: string[]): void {
  const noted = sourceChanges.get(embed) ?? { allMs: 0, byKey: new Map() };
  const nowMs = performance.now();
  const isListed = texts !== undefined && noted.byKey.size + texts.length <= MAX_NOTED_KEYS;
  if (isListed) for (const text of texts) noted.byKey.set(text, nowMs);
  sourceChanges.set(embed, isListed ? noted : { allMs: nowMs, byKey: new Map() });
}

export function isCurrent({ embed, reading: { startMs } }: HeldCopy, texts: string[]): boolean {
  const noted = sourceChanges.get(embed);
  const isUnchanged = !noted || texts.every((text) => (noted.byKey.get(text) ?? noted.allMs) < startMs);
  return isUnchanged && performance.now() - startMs < MAX_COPY_AGE_MS;
}
