import type { FindingCard, FixView } from '../../report/view/model';

export function preferredFix({ fixes }: FindingCard): FixView | undefined {
  return fixes.find(({ isPreferred, refusal }) => isPreferred && !refusal);
}

export function refusalHeading({ kind, title }: Pick<FixView, 'kind' | 'title'>): string {
  return kind === 'plain' ? 'Why plain code would not do:' : `“${title}” is refused.`;
}
