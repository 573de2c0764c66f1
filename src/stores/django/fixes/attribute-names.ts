import { type Draft, firstFree } from '../../../languages/python/edit/draft';
import {
  asAssignment,
  asKeyword,
  type MethodCall,
  ownerOf,
  stringOf,
  wrapped,
} from '../../../languages/python/parsing/syntax';
import type { Node } from '../../../languages/python/parsing/tree';
import type { Model } from '../recorded/evidence';
import { nounOf } from './names';
import { MOVABLE, type RelatedCall } from './related-call';

const attributes = new WeakMap<Draft, Map<string, string>>();

/** Names for `to_attr` that say which rows it holds, the best first. */
export function namesFor(
  { node, links, index }: RelatedCall,
  kept: MethodCall[],
  argsOf: (link: MethodCall) => Node[],
  relation: string,
): string[] {
  const noun = nounOf(relation);
  const isRows = MOVABLE.test(links.at(-1)!.name) && (!index || index.type === 'Slice');
  const [variable] = isRows
    ? (asAssignment(wrapped(node).parent)?.targets.filter(({ type }) => type === 'VariableName') ?? [])
    : [];
  const [test] = kept.filter(({ name }) => name === 'filter' || name === 'exclude');
  const [condition, other] = test ? argsOf(test).flatMap((arg) => asKeyword(arg) ?? []) : [];
  const flag =
    condition?.value.type === 'Boolean' && !condition.name.includes('__')
      ? condition.name.replace(/^is_/, '')
      : undefined;
  const isOn = (condition?.value.text === 'True') === (test?.name === 'filter');
  const word =
    test?.name === 'filter' && !condition?.name.includes('__')
      ? /^[a-z]{3,}$/.exec(stringOf(condition?.value) ?? '')?.[0]
      : undefined;
  const kind =
    (!other && (flag ? `${isOn ? '' : 'non_'}${flag}` : word)) ||
    (test ? 'matching' : index || links.at(-1)?.name === 'first' ? 'first' : 'sorted');
  const own = variable && (variable.text.includes(noun.slice(0, -1)) ? variable.text : `${variable.text}_${noun}`);
  return [...(own && own !== noun ? [own] : []), `${kind}_${noun}`];
}

/** Equal prefetches share an attribute. */
export function attributeFor(draft: Draft, owner: Model, meaning: string, candidates: string[], at: Node): string {
  const known = attributes.get(draft) ?? new Map<string, string>();
  attributes.set(draft, known);
  const isFree = (name: string): boolean =>
    !owner.names.includes(name) &&
    ![...known.values()].includes(name) &&
    !new RegExp(String.raw`(\.|["'])${name}\b|\b${name}=`).test(at.source.text);
  const key = `${at.source.file} ${ownerOf(at).from} ${meaning}`;
  known.set(key, known.get(key) ?? firstFree(candidates, isFree));
  return known.get(key)!;
}
