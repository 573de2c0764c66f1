import { diffArrays } from 'diff';

/** More edits than this, and the file is as good as new. It also bounds the time that comparing takes. */
const MAX_EDITS = 2000;

/** The new index of each old line that is still there, and cannot be mistaken for a twin. */
export function movedLines(before: string[], after: string[]): Map<number, number> {
  const moved = new Map<number, number>();
  const [countsBefore, countsAfter] = [tally(before), tally(after)];
  const isUnique = (digest: string) => countsBefore.get(digest) === 1 && countsAfter.get(digest) === 1;
  const changes = diffArrays(before, after, { maxEditLength: MAX_EDITS }) ?? [];
  let [oldIndex, newIndex] = [0, 0];
  for (const { added, removed, value: digests } of changes) {
    if (!added && !removed) {
      // If a twin has come or gone, only a unique line in the same unchanged stretch shows which one this is.
      const isAnchored = digests.some(isUnique);
      digests.forEach((digest, at) => {
        if (isAnchored || countsBefore.get(digest) === countsAfter.get(digest)) moved.set(oldIndex + at, newIndex + at);
      });
    }
    if (!added) oldIndex += digests.length;
    if (!removed) newIndex += digests.length;
  }
  // Code that was moved past other code shows as removed and added.
  const positions = new Map(after.map((digest, at) => [digest, at]));
  before.forEach((digest, at) => isUnique(digest) && moved.set(at, positions.get(digest) ?? at));
  return moved;
}

function tally(digests: string[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const digest of digests) counts.set(digest, (counts.get(digest) ?? 0) + 1);
  return counts;
}
