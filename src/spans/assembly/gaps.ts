import type { RoundTripRecord, ShapeRecord } from '../../recording/records';
import { isObject } from '../../recording/validate';

/** Counts of what spans did not tell. */
export interface Gaps {
  roundTrips: number;
  withoutStatement: number;
  withoutValues: number;
  withoutCallSite: number;
  missingRequests: number;
}

export function noGaps(): Gaps {
  return { roundTrips: 0, withoutStatement: 0, withoutValues: 0, withoutCallSite: 0, missingRequests: 0 };
}

export function countGaps(
  gaps: Gaps,
  { valuesDigest, stack }: RoundTripRecord,
  { access, command, template }: ShapeRecord,
): void {
  gaps.roundTrips++;
  if (stack === undefined) gaps.withoutCallSite++;
  if (access !== 'read' || command === 'getMore' || valuesDigest !== undefined) return;
  if (isObject(template) && Object.keys(template).length === 0) gaps.withoutStatement++;
  else gaps.withoutValues++;
}

export function noticesOf(gaps: Gaps, invalidCount: number, strayPath: string | undefined): string[] {
  const { roundTrips, withoutStatement, withoutValues, withoutCallSite, missingRequests } = gaps;
  const some = (count: number, noun: string): string =>
    `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
  const lacks = [
    'Spans hold no replies, so there is no lineage, and the query that a loop follows is a guess.',
    withoutValues > 0 && `Values are missing for ${some(withoutValues, 'read')}, so duplicates among them go unseen.`,
    withoutStatement > 0 &&
      `Statements are missing for ${some(withoutStatement, 'read')}, so different queries may look alike.`,
    withoutCallSite > 0 &&
      `Call sites are missing for ${withoutCallSite.toLocaleString('en-US')} of ${some(roundTrips, 'round trip')}, so their findings have no line.`,
  ];
  const notices = [
    roundTrips > 0 && lacks.filter(Boolean).join(' '),
    strayPath !== undefined &&
      `Some call sites match no line in the workspace, such as one in ${strayPath.slice(0, 200)}. Map the app's folder to yours, with --map-path FROM=TO or the setting roundtrip.pathMaps.`,
    missingRequests > 0 &&
      `The parent never came for ${some(missingRequests, 'group')} of spans, which are listed as "Spans without their request".`,
    invalidCount > 0 && `Left out ${some(invalidCount, 'span')} without valid ids or a start time.`,
  ];
  return notices.filter((notice) => notice !== false);
}
