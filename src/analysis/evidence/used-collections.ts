import { placeOf } from '../../languages/javascript/parsing/nodes';
import { groupBy } from '../../platform/group-by';
import type { UsedCollection } from '../finding';
import type { Activity } from './activity';

export function usedCollectionsOf({ commands }: Activity): UsedCollection[] {
  const unnamed = commands.filter(
    ({ site: { query }, shape }) => query && !query.store.collection && shape.operation !== 'populate',
  );
  return [...groupBy(unnamed, ({ site }) => site)].flatMap(([{ node, calls }, own]) =>
    [...new Set(own.map(({ shape }) => shape.collection))].map((collection) => ({
      steps: [node ?? [], calls].flat().map(placeOf),
      collection,
    })),
  );
}

export function mergedUsedCollections(known: UsedCollection[] = [], next: UsedCollection[] = []): UsedCollection[] {
  return [...new Map([...known, ...next].map((used) => [JSON.stringify(used), used])).values()];
}
