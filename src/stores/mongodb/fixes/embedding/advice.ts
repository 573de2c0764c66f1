import type { Traffic } from '../../../../analysis/finding';
import type { EmbedDeclaration } from '../../helpers/embeds/declaration';

/** A write with upkeep takes two more round trips, and one more to find its documents if it is not by id. */
const UPKEEP_ROUND_TRIPS = 3;
/** Rough sizes in BSON. A recording holds no documents to measure. */
const BYTES = { copy: 70, key: 15, document: 25, field: 35 };
const MANY_PARENTS = 100;

/** Which fix suits, and why, from what was recorded. Beside a prefetch, an embed saves one round trip for each loop. */
export function adviceOn(declaration: EmbedDeclaration, traffic: Traffic): string {
  const { into, from } = declaration;
  const { loops, sourceWrites, parentWrites, parentsPerKey } = traffic;
  const cost = (sourceWrites + parentWrites) * UPKEEP_ROUND_TRIPS;
  const verdict =
    cost >= loops
      ? 'The prefetch suits better, since the upkeep could cost more round trips than the copy saves'
      : parentsPerKey >= MANY_PARENTS
        ? `The prefetch suits better, since one write would rewrite many ${into}`
        : `An embed suits, if ${from} change as rarely as they did here`;
  const times = (count: number, noun: string) => `${count} ${noun}${count === 1 ? '' : 's'}`;
  return (
    `${verdict}: the recording has ${times(loops, 'run')} of this loop, against ${times(sourceWrites, 'write')} to ${from} and ${parentWrites} to ${into}. ` +
    `A write to ${from} would touch ${parentsPerKey} or more ${into}, and a copy takes an estimated ${copyBytes(declaration, traffic)} bytes.`
  );
}

export function costsOf({ into, from, key }: EmbedDeclaration): string {
  return (
    `A write to what is copied from ${from}, or to ${into}.${key}, takes up to ${UPKEEP_ROUND_TRIPS} more round trips. ` +
    'Writers outside the app leave copies untrue until the migration is run again, and a copy is old for a moment after each write or commit.'
  );
}

function copyBytes({ count, fields = [], limit = Infinity }: EmbedDeclaration, { longestList }: Traffic): number {
  const documents = count ? 0 : Math.min(limit, Math.max(1, longestList));
  const bytes = BYTES.copy + BYTES.key + documents * (BYTES.document + fields.length * BYTES.field);
  return Math.round(bytes / 10) * 10;
}
