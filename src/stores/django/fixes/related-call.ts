import { nodesOf } from '../../../analysis/sites/python-site';
import { asMember, callOn, type MethodCall, subscriptOn } from '../../../languages/python/parsing/syntax';
import type { Node } from '../../../languages/python/parsing/tree';
import type { Level } from '../recorded/evidence';
import { chainOf } from '../source/querysets';
import type { Route } from './route';
import { pathToRow } from './rows';
import { refuseByHand, type Subject } from './subject';

/** `post.comment_set.filter(…).order_by(…)[:3]`, in parts. */
export interface RelatedCall {
  node: Node;
  /** `post.comment_set`, or for a model's own manager `Comment.objects`. */
  head: Node;
  links: MethodCall[];
  /** `:3`, or `0`. */
  index?: Node;
}

/** The calls that mean the same inside a `Prefetch`. */
export const MOVABLE = /^(all|filter|exclude|order_by|select_related|prefetch_related)$/;

/** The one expression that makes the repeated query. */
export function repeatedCall(subject: Subject, { steps }: Level): RelatedCall {
  const [first] = steps;
  const expected = steps.map(({ method }) => method).join();
  const calls = (first?.isDirect ? nodesOf(subject.project, first.stack[0], [first.method]) : []).map(
    (found): RelatedCall => {
      let node = found;
      while (callOn(node) && chainOf(node).links.length < steps.length) node = node.parent!.parent!;
      const subscript = steps.at(-1)?.method === '__getitem__' ? subscriptOn(node) : undefined;
      return { node: subscript?.node ?? node, ...chainOf(node), index: subscript?.index };
    },
  );
  const [call, ...others] = calls.filter(
    ({ links, index }) => [...links.map(({ name }) => name), ...(index ? ['__getitem__'] : [])].join() === expected,
  );
  if (!call || others.some(({ node }) => node !== call.node))
    refuseByHand(subject, 'The query is not made by one plain expression in your Python code.');
  return call;
}

/** The row whose relation it reads. A rewritten read works only for rows that come from the changed queryset. */
export function rowOfCall(subject: Subject, { site, hops }: Route, row: Node | undefined): Node {
  const path = row && pathToRow(row, site);
  if (
    !row ||
    path?.join() !==
      hops
        .slice(0, -1)
        .map(({ name }) => name)
        .join()
  )
    refuseByHand(subject, 'This line would have to change too, and it may also get rows from another queryset.', row);
  return row;
}

export function ownerOfCall({ head }: RelatedCall, name: string): Node | undefined {
  const member = asMember(head);
  return member?.name === name ? member.receiver : undefined;
}
