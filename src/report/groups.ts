import type { Finding } from '../analysis/finding';
import { groupBy } from '../platform/group-by';
import { relativePath } from './relative-path';
import { counted } from './words';

/** The findings of one loop, or a finding that has no loop. */
export type Group = [Finding, ...Finding[]];

export function groupKeyOf({ id, loop, isStale }: Finding, folder: string): string {
  return loop && !isStale ? `${relativePath(folder, loop.file)}:${loop.line}:${loop.column}` : id;
}

/**
 * A recording's groups keep the order of their costliest finding. A scan has no costs, so there the loops that a request
 * reaches come first, and among equals those that have a fix.
 */
export function groupsOf(findings: Finding[], hasFix: (finding: Finding) => boolean): Group[] {
  const rankOf = (group: Group) => {
    const [{ reach }] = group;
    return reach ? 2 * (reach === 'request' ? 0 : reach === 'app' ? 1 : 2) + Number(!group.some(hasFix)) : 0;
  };
  const groups = [...groupBy(findings, (finding) => groupKeyOf(finding, '/')).values()] as Group[];
  const ranks = new Map(groups.map((group) => [group, rankOf(group)]));
  return groups.sort((a, b) => (ranks.get(a) ?? 0) - (ranks.get(b) ?? 0));
}

/** "3 loops in tests and 1 in migrations". */
export function setAsideText(findings: Finding[]): string {
  const groups = groupsOf(
    findings.filter(({ isSetAside }) => isSetAside),
    () => false,
  );
  const kinds = [...groupBy(groups, ([{ reach }]) => reach)].sort(([, a], [, b]) => b.length - a.length);
  const parts = kinds.map(
    ([reach, { length }], at) => `${at === 0 ? counted(length, 'loop') : length.toLocaleString('en-US')} in ${reach}s`,
  );
  return new Intl.ListFormat('en-GB').format(parts);
}
