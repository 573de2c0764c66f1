import type { FindingCard, FixView } from '../../report/view/model';

export function preferredFix({ fixes }: FindingCard): FixView | undefined {
  return fixes.find(({ isPreferred, refusal }) => isPreferred && !refusal);
}
