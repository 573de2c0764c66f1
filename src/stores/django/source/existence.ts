import { linesOf } from '../../../analysis/sites/frames';
import { nodesOf } from '../../../analysis/sites/python-site';
import type { Project } from '../../../languages/javascript/parsing/project';
import { asMethodCall, isTested, type MethodCall, wrapped } from '../../../languages/python/parsing/syntax';
import type { Node } from '../../../languages/python/parsing/tree';
import type { Evidence } from '../recorded/evidence';

export interface ExistenceTest {
  call: MethodCall;
  /** The comparison, or the call itself if only its truth matters. */
  test: Node;
  isNegated: boolean;
}

const MIRRORED: Record<string, string> = { '<': '>', '>': '<', '<=': '>=', '>=': '<=' };

export function existenceTestOf({ read }: Evidence, project: Project): ExistenceTest | undefined {
  const [node, other] = nodesOf(project, read[0], ['count']);
  const call = other ? undefined : asMethodCall(node);
  if (!call || call.args.length > 0) return undefined;
  const count = wrapped(call.node);
  if (isTested(count)) return { call, test: count, isNegated: false };
  const test = count.parent!;
  const [left, operator, right] = test.children;
  const isChained = test.parent?.children.some(({ type }) => type === 'CompareOp');
  if (operator?.type !== 'CompareOp' || isChained) return undefined;
  const comparison =
    left === count ? `${operator.text} ${right?.text}` : `${MIRRORED[operator.text] ?? operator.text} ${left?.text}`;
  if (['> 0', '>= 1', '!= 0'].includes(comparison)) return { call, test, isNegated: false };
  return ['== 0', '< 1', '<= 0'].includes(comparison) ? { call, test, isNegated: true } : undefined;
}

/** A paginator has a `count` too, and no `exists`. */
export function isTestedInTemplate({ read: [mark], levels }: Evidence, project: Project): boolean {
  const tag = mark && linesOf(project, mark.file)[mark.line - 1]?.slice(mark.column - 1, mark.endColumn - 1);
  return (
    levels.at(-1)?.via === 'relation' && /^\{%\s*if (not )?[\w.]+\.count(\s*(>|==|!=)\s*0)?\s*%\}$/.test(tag ?? '')
  );
}
