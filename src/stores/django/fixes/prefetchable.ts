import { nodesOf } from '../../../analysis/sites/python-site';
import { asMember, callOn, type MethodCall, stringOf, subscriptOn } from '../../../languages/python/parsing/syntax';
import { ancestors, contains, type Node } from '../../../languages/python/parsing/tree';
import type { Reach } from '../../../languages/python/reach';
import { refuse } from '../../../refactor/python-fixing';
import { type Level, modelOf } from '../recorded/evidence';
import type { Route } from './route';
import { isUsedAsList } from './rows';
import { demandNoChanges, demandNoListing } from './safety';
import { modelFor, refuseByHand, relationFor, type Subject } from './subject';

const MOST_TO_COUNT = 5000;

/** Refuses unless `prefetch_related` keeps the answers and the errors. */
export function demandPrefetchable(subject: Subject, { site, hops, region }: Route): void {
  const { query } = subject.finding;
  for (const hop of hops.filter(({ via }) => via !== 'join' && via !== 'prefetch')) {
    const { kind, isConstrained, hasPlainManager, isNullable, name } = relationFor(subject, hop);
    if (kind === 'pairs' && hop.system === 'mongodb')
      refuse(
        'This backend cannot prefetch a many-to-many relation. Fetch its pairs with one query, and their rows with `in_bulk`.',
        query,
      );
    const isCaught = !isNullable && hop === hops.at(-1) && isMissCaught(subject, hop, region);
    if (kind === 'key' && !(isConstrained && hasPlainManager) && !isCaught)
      refuse(
        `Nothing makes sure that the row of \`${name}\` exists, and a prefetch reports a missing one in another way. Fetch the rows with \`in_bulk\`, and assign those that are found.`,
        query,
      );
  }
  const { traits, result } = site.level;
  const [first] = hops;
  const stream = site.flow.links.find(({ name, args }) => /^a?iterator$/.test(name) && args.length === 0);
  if (stream || (result === 'stream' && !site.flow.links.some(({ name }) => /^a?iterator$/.test(name))))
    refuse(
      '`iterator()` prefetches nothing without a `chunk_size`. Give it one, and record again.',
      stream?.node ?? query,
    );
  const leavesKeyOut = ({ name, args }: MethodCall): boolean =>
    /^(only|defer)$/.test(name) &&
    args.some((arg) => stringOf(arg)?.replace(/_id$|__.*/, '') === first!.name) === (name === 'defer');
  const trim = relationFor(subject, first!).kind === 'key' ? site.flow.links.find(leavesKeyOut) : undefined;
  if (trim)
    refuse(
      'This call leaves the key out, so a prefetch would fetch it row by row. Add `select_related` on the branch that reads the relation.',
      trim.node,
    );
  const later = site.flow.links.find(({ name, args }) => name === 'prefetch_related' && !args.every(stringOf));
  if (later) refuseByHand(subject, 'A later `prefetch_related` may clash with a new one here.', later.node);
  const isLater =
    traits?.prefetches.includes(first!.name) &&
    site.flow.isReturned &&
    site.level.steps.some(({ method, isDirect }) => method === 'prefetch_related' && !isDirect);
  if (isLater) refuseByHand(subject, 'A library prefetches this relation as well, and may clash with a new prefetch.');
  demandNoListing(region);
  demandNoChanges(
    subject,
    region,
    hops.flatMap((hop) => modelOf(subject, hop.model) ?? []),
  );
}

export function demandFewToCount(subject: Subject, { hops }: Route): void {
  if (hops.at(-1)?.result === 'count' && subject.relatedRows > MOST_TO_COUNT)
    refuse(
      'A prefetch would fetch thousands of rows only to count them, and an annotation could change the rows of this queryset. Annotate it with a `Subquery` by hand.',
      subject.finding.query,
    );
}

/** A slice of prefetched rows is a list, and no longer a queryset. */
export function demandSlicesAreLists({ hops, region }: Route): void {
  const names = hops.map(({ name }) => name);
  for (const node of region.nodes.keys()) {
    const all = names.includes(asMember(node)?.name ?? '') ? callOn(node) : undefined;
    const slice = all?.name === 'all' ? subscriptOn(all.node) : undefined;
    if (slice?.index.type === 'Slice' && !isUsedAsList(slice.node))
      refuse(
        'Once its rows are prefetched, this slice is a list, and the code may use it as a queryset. Make the change by hand.',
        slice.node,
      );
  }
}

/** The two errors differ in their message alone, which a template or a bare `except` does not see. That goes for every read. */
function isMissCaught(subject: Subject, hop: Level, region: Reach): boolean {
  const [mark] = subject.read;
  const own = nodesOf(subject.project, mark, [hop.name]);
  const miss = new RegExp(String.raw`^(\w+\.)*(${modelFor(subject, hop.model).name}\.|Object)DoesNotExist$`);
  const isCaught = (node: Node): boolean =>
    ancestors(node).some(
      ({ type, children: [, body, , error, handler] }) =>
        type === 'TryStatement' &&
        contains(body!, node) &&
        miss.test(error?.text ?? '') &&
        handler?.type === 'Body' &&
        !/\braise\b/.test(handler.text),
    );
  const others = [...region.nodes.keys()].filter(
    (node) => asMember(node)?.name === hop.name || stringOf(node) === hop.name,
  );
  return (mark?.name === 'template' || own.length > 0) && [...own, ...others].every(isCaught);
}
