import type ts from 'typescript';
import type { Restated, RowUse } from './restate';

/** A text that is made of several restated parts depends on all that they do. */
export function merged(text: string, parts: Restated[]): Restated {
  const uses = new Map<ts.Node, RowUse>();
  for (const [loop, use] of parts.flatMap((part) => [...part.uses]))
    uses.set(loop, mergedUse([uses.get(loop) ?? use, use]));
  return {
    text,
    uses,
    results: new Set(parts.flatMap(({ results }) => [...results])),
    obstacles: parts.flatMap(({ obstacles }) => obstacles),
  };
}

export function mergedUse(uses: RowUse[]): RowUse {
  const names = new Set(uses.flatMap((use) => [...use.names]));
  return { names, usesIndex: uses.some((use) => use.usesIndex), list: uses.find((use) => use.list)?.list };
}
