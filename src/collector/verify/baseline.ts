import type { Live } from './fix-subject';
import { ASKS_FOR_LOGIN } from './judge';
import { type Planned, writeOf } from './plan';
import type { Replayed } from './replay';

/**
 * A plan that compares with what the old code has just answered, and not with the recording's digests. So the data
 * may have changed since the recording, and an answer is compared by field.
 */
export function planFromBaseline(
  plan: Planned[],
  { records, verdicts }: Replayed,
  { recording, exchanges }: Live,
): Planned[] {
  return plan.map((planned, at) => {
    const request = records[at];
    const skip = (reasonToSkip: string): Planned => ({ ...planned, reasonToSkip });
    if (planned.reasonToSkip) return planned;
    if (!request) return skip(`The old code gave no answer. ${verdicts[at]?.notes.join(' ')}`);
    const write = writeOf(recording, request);
    if (write) return skip(`It ${write} when it was replayed on the old code.`);
    // Two refusals are the same answer, and say nothing about the fix.
    const [recorded, status = NaN] = [planned.request, request].map(({ response }) => response?.status);
    if (status !== (recorded === 304 ? 200 : recorded)) {
      const hint = ASKS_FOR_LOGIN.includes(status) ? ' It may need a login, which -H can give.' : '';
      return skip(`Its status was ${recorded} when it was recorded, and the old code now answers ${status}.${hint}`);
    }
    return { ...planned, request, exchange: exchanges.get(request.start.id), roundTrips: request.roundTrips.length };
  });
}
