import { startsLine } from '../../../languages/python/edit/style';
import { bindingsIn } from '../../../languages/python/names/bindings';
import { itemsOf, type MethodCall, statementsOf, stringOf } from '../../../languages/python/parsing/syntax';
import type { Level } from '../recorded/evidence';
import { chainOf } from '../source/querysets';
import type { Route } from './route';
import { classAt } from './site';
import { type DjangoFix, modelFor, relationFor, type Site, type Subject } from './subject';

/** Undefined unless `select_related` keeps the rows, their order and their errors. */
export function joinFor(subject: Subject, route: Route): Pick<DjangoFix, 'load' | 'fields'> | undefined {
  const { site, hops, lookup } = route;
  const { level, flow } = site;
  const relations = hops.map((hop) => relationFor(subject, hop));
  const canJoin = relations.every(
    ({ kind, isConstrained, hasPlainManager }) =>
      (kind === 'back' || (kind === 'key' && isConstrained)) && hasPlainManager,
  );
  const isInOneDatabase = hops.every(
    ({ via, system, database }) => via !== 'prefetch' && system === level.system && database === level.database,
  );
  const flags = level.traits?.flags ?? [];
  if (
    !level.traits ||
    !canJoin ||
    !isInOneDatabase ||
    level.system === 'mongodb' ||
    flags.some((flag) => /^(combines|locks|hasRawSql)$/.test(flag))
  )
    return undefined;
  // What was prefetched through a join is skipped, with its own queryset.
  if (level.traits.prefetches.some((name) => name.split('__')[0] === hops[0]?.name)) return undefined;

  const list = adminListOf(subject, site);
  const own = site.kind === 'expression' ? chainOf(site.node).links : [];
  const links = [...own, ...flow.links];
  const clashes = ({ name, args }: MethodCall): boolean =>
    /^(select_for_update|extra|union|intersection|difference)$/.test(name) ||
    (name === 'select_related' && !args.some(stringOf));
  if (links.some(clashes) || (!list && (flags.includes('joinsAll') || isJoinedByAdmin(site)))) return undefined;
  // SQLite reads the left side of an outer join first, and as it would alone.
  const isOuter =
    level.system === 'sqlite' &&
    relations[0]!.isNullable &&
    !flags.some((flag) => /^(joins|annotates|isDistinct)$/.test(flag));
  if (!isOuter && !hasFixedOrder(site, links)) return undefined;

  const trims = links.filter(({ name }) => name === 'only' || name === 'defer');
  const fields =
    trims.length === 0
      ? flags.includes('defers')
        ? undefined
        : []
      : trims.length === 1 && own.includes(trims[0]!)
        ? fieldsFor(trims[0]!, hops, subject)
        : undefined;
  return fields && { load: { site: list ?? site, join: lookup }, fields };
}

function hasFixedOrder({ level, model, view }: Site, links: MethodCall[]): boolean {
  if (level.result === 'one' && level.steps.at(-1)?.method === 'get') return true;
  if (view?.kind === 'admin') return true;
  const isUnique = (name: string | undefined): boolean =>
    /^-?pk$/.test(name ?? '') ||
    model.fields.some(
      ({ attname, isUnique, isNullable }) => isUnique && !isNullable && attname === name?.replace(/^-/, ''),
    );
  const orders = links.filter(({ name }) => name === 'order_by');
  return (
    level.traits?.hasTotalOrder === true &&
    !view?.reorders &&
    orders.every(({ args }) => args.map(stringOf).some(isUnique))
  );
}

/** An admin's list joins by itself, unless its queryset has joins already. */
function isJoinedByAdmin({ view, level: { steps } }: Site): boolean {
  return (
    view?.kind === 'admin' &&
    steps.slice(steps.findLastIndex((step) => step.view) + 1).some(({ method }) => method === 'select_related')
  );
}

function adminListOf(subject: Subject, site: Site): Site | undefined {
  const { view, level } = site;
  const hasOwnJoins = level.steps.some(({ method }) => method === 'select_related') && !isJoinedByAdmin(site);
  const classes =
    view?.kind === 'admin' && level.result === 'rows' && !hasOwnJoins
      ? view.classes.flatMap((mark) => classAt(subject, mark) ?? [])
      : [];
  const [cls, ...bases] = classes;
  if (
    !cls ||
    !statementsOf(cls).every(startsLine) ||
    classes.some((one) => bindingsIn(one, 'get_list_select_related').length > 0)
  )
    return undefined;
  const [given, twice] = bindingsIn(cls, 'list_select_related');
  const isInherited =
    bases.some((one) => bindingsIn(one, 'list_select_related').length > 0) || level.traits?.flags.includes('joinsSome');
  const isLiteral =
    given?.value &&
    (given.value.type === 'Boolean' ||
      (/^(Tuple|Array)Expression$/.test(given.value.type) && itemsOf(given.value).every(stringOf)));
  return (given ? isLiteral && !twice : !isInherited) ? { ...site, kind: 'admin list', node: cls } : undefined;
}

/** A key has to be fetched to be joined. */
function fieldsFor(call: MethodCall, hops: Level[], subject: Subject): DjangoFix['fields'] {
  const names = call.args.map(stringOf);
  if (names.includes(undefined) || hops.some((hop) => relationFor(subject, hop).kind !== 'key')) return undefined;
  const paths = hops.map((_, at) =>
    hops
      .slice(0, at + 1)
      .map(({ name }) => name)
      .join('__'),
  );
  const has = (path: string): boolean =>
    names.some((name) => name === path || name === `${path}_id` || name!.startsWith(`${path}__`));
  if (call.name === 'defer') return paths.some(has) ? undefined : [];
  const isTrimmed = (at: number): boolean => at === 0 || names.some((name) => name!.startsWith(`${paths[at - 1]}__`));
  return paths.flatMap((name, at) =>
    isTrimmed(at) && !has(name) ? [{ call, name, model: modelFor(subject, hops[0]!.owner) }] : [],
  );
}
