import { singular } from '../../../../languages/javascript/edit/names';
import { arrow, type Style } from '../../../../languages/javascript/edit/style';
import { ANY } from '../../../../languages/javascript/effects/flow';
import type { Route } from './proofs/values';

export interface KeySource {
  /** A list, and the name of one of its items. */
  text: string;
  item: string;
  style: Style;
  /** A free name for an item of an inner list. */
  nameFor(word: string): string;
}

/**
 * An expression for the keys of all turns, which cannot throw: `posts.map((post) => post.author)`.
 * With `dropsMissing` it has no `null` or `undefined`.
 */
export function keyListText(source: KeySource, routes: Route[], dropsMissing: boolean): string {
  const { text, item, style } = source;
  const distinct = [...new Map(routes.map((route) => [route.steps.map(({ name }) => name).join(), route])).values()];
  const isFlat = distinct.every(({ steps }) => steps.length > 0 && steps.every(({ name }) => name !== ANY));
  const isWhole = !dropsMissing || distinct.every((route) => !mayBeMissing(route));
  if (distinct.length > 1 && isFlat && isWhole)
    return `${text}.flatMap(${arrow(item, `[${distinct.map((route) => accessText(item, route)).join(', ')}]`, style)})`;
  const lists = distinct.map((route) => listText(source, route, dropsMissing));
  return lists.length > 1 ? `[${lists.map((list) => `...${list}`).join(', ')}]` : (lists[0] ?? text);
}

function listText(source: KeySource, route: Route, dropsMissing: boolean): string {
  const { text, item, style } = source;
  const at = route.steps.findIndex(({ name }) => name === ANY);
  if (at < 0) {
    const access = accessText(item, route);
    if (dropsMissing && mayBeMissing(route)) return `${text}.flatMap(${arrow(item, `${access} ?? []`, style)})`;
    return access === item ? text : `${text}.map(${arrow(item, access, style)})`;
  }
  const [outer, inner] = [route.steps.slice(0, at), route.steps.slice(at + 1)];
  const toList = { ...route, steps: outer };
  // A list that is stored as `null` stays so, whatever the schema says.
  const fallback = inner.length > 0 || mayBeMissing(toList) ? ' ?? []' : '';
  const flat = `${text}.flatMap(${arrow(item, accessText(item, toList) + fallback, style)})`;
  const next = { ...source, text: flat, item: source.nameFor(singular(outer.at(-1)?.name ?? 'item')) };
  return listText(next, { ...route, steps: inner, mayBeMissing: route.steps[at]?.mayBeMissing }, dropsMissing);
}

function accessText(item: string, { steps, mayBeMissing: isRowOptional }: Route): string {
  return steps.reduce(
    (text, { name }, at) => `${text}${(steps[at - 1]?.mayBeMissing ?? isRowOptional) ? '?.' : '.'}${name}`,
    item,
  );
}

function mayBeMissing(route: Route): boolean {
  return Boolean(route.mayBeMissing) || route.steps.some((step) => step.mayBeMissing);
}
