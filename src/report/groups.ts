import type { Reach } from '../analysis/finding';
import type { Place } from '../languages/place';
import { groupBy } from '../platform/group-by';
import { counted } from './words';

/** The findings of one loop, or a finding that has no loop. */
export interface Group<Item> {
  key: string;
  items: [Item, ...Item[]];
}

interface Groupable {
  id: string;
  reach?: Reach;
  isStale: boolean;
}

export function groupKeyOf(id: string, loop: Place | undefined): string {
  return loop ? `${loop.file}:${loop.line}:${loop.column}` : id;
}

/**
 * A recording's groups keep the order of their costliest finding. A scan has no costs, so there the loops that a request
 * reaches come first, and among equals those that have a fix.
 */
export function groupsOf<Item extends Groupable>(
  items: Item[],
  loopOf: (item: Item) => Place | undefined,
  hasFix: (item: Item) => boolean,
): Group<Item>[] {
  const groups = [...groupBy(items, (item) => groupKeyOf(item.id, item.isStale ? undefined : loopOf(item)))];
  const rankOf = (members: Item[]) => {
    const reach = members[0]?.reach;
    return reach ? 2 * (reach === 'request' ? 0 : reach === 'app' ? 1 : 2) + Number(!members.some(hasFix)) : 0;
  };
  return groups
    .map(([key, members]) => ({ key, items: members as Group<Item>['items'], rank: rankOf(members) }))
    .sort((a, b) => a.rank - b.rank);
}

/** "3 loops in tests and 1 in migrations". */
export function setAsideText(groups: Group<Groupable>[]): string {
  const kinds = [...groupBy(groups, ({ items: [{ reach }] }) => reach)].sort(([, a], [, b]) => b.length - a.length);
  const parts = kinds.map(
    ([reach, { length }], at) => `${at === 0 ? counted(length, 'loop') : length.toLocaleString('en-US')} in ${reach}s`,
  );
  return new Intl.ListFormat('en-GB').format(parts);
}
