import { bindingsOf, isLocal } from '../../../languages/python/names/bindings';
import { functionCalled, meaningOf } from '../../../languages/python/names/meaning';
import {
  asMember,
  asMethodCall,
  asSubscript,
  calleeName,
  callOn,
  decoratorsOf,
  headOf,
  type MethodCall,
  nameOf,
  returnsOf,
  statementsOf,
  unwrap,
} from '../../../languages/python/parsing/syntax';
import type { Files, Node } from '../../../languages/python/parsing/tree';
import type { Model } from '../recorded/evidence';

/** The methods that give a queryset of the same model's instances. */
export const LAZY =
  /^(all|none|filter|exclude|order_by|reverse|distinct|annotate|alias|select_related|prefetch_related|only|defer|using|select_for_update|extra)$/;

/** What is known of the querysets that are looked for. */
export interface Wanted {
  files: Files;
  model: Model;
  /** The relation that gives them, if one does. */
  relation?: string;
  isInView: boolean;
  /** The functions that the recording saw these calls run. */
  called: Map<Node, Node>;
}

/** The calls of `a.b.filter(…).order_by(…)` in their order, and `a.b`. */
export function chainOf(node: Node): { head: Node; links: MethodCall[] } {
  const link = asMethodCall(unwrap(node));
  if (!link) return { head: unwrap(node), links: [] };
  const { head, links } = chainOf(link.receiver);
  return { head, links: [...links, link] };
}

/** The node with the lazy calls that follow it. */
export function withLazyCalls(node: Node): Node {
  const link = callOn(node);
  return link && LAZY.test(link.name) ? withLazyCalls(link.node) : node;
}

/** Whether an expression gives a queryset or manager of the model on every path, and not only on the recorded one. */
export function isQuerysetOf(given: Node, wanted: Wanted, seen = new Set<Node>()): boolean {
  const node = unwrap(given);
  if (seen.has(node)) return true;
  seen.add(node);
  const holds = (other: Node | undefined): boolean => other !== undefined && isQuerysetOf(other, wanted, seen);
  if (node.type === 'ConditionalExpression') return holds(node.children[0]) && holds(node.children[4]);
  if (node.type === 'BinaryExpression') return /^[|&]$/.test(node.children[1]!.text) && holds(node.children[0]);
  const meaning = isLocal(headOf(node)) ? undefined : meaningOf(wanted.files, node);

  if (meaning?.kind === 'value' && meaning.node.source !== node.source && holds(meaning.node)) return true;
  if (node.type === 'VariableName') {
    const bindings = bindingsOf(node);
    return bindings.length > 0 && bindings.every(({ kind, value }) => kind === 'assignment' && holds(value));
  }
  const subscript = asSubscript(node);
  if (subscript)
    return subscript.index.type === 'Slice' && subscript.index.text.split(':').length < 3 && holds(subscript.receiver);

  const link = asMethodCall(node);
  if (link && LAZY.test(link.name)) {
    // What has such a method is a queryset, whichever of the project's own methods made it.
    const own = asMethodCall(unwrap(link.receiver));
    return (
      holds(link.receiver) ||
      (own !== undefined && !/^(values|union|intersection|difference)/.test(own.name) && holds(own.receiver))
    );
  }
  const definition = wanted.called.get(node) ?? functionCalled(wanted.files, node);
  if (definition) {
    const receiver = (link ?? asMember(node))?.receiver;
    const isOnItself = (value: Node): boolean =>
      /^(self|super)$/.test(headOf(value).text) && LAZY.test(calleeName(unwrap(value)) ?? '');
    return (
      valuesReturnedBy(definition)?.every(
        (value) => isQuerysetOf(value, wanted, new Set(seen)) || (isOnItself(value) && holds(receiver)),
      ) ?? false
    );
  }
  if (wanted.isInView && link?.name === 'filter_queryset') return holds(link.args[0]);
  if (wanted.isInView && /^(self|super\([^()]*\))\.(get_queryset\([^()]*\)|queryset)$/.test(node.text)) return true;
  const member = asMember(node);
  if (!member) return false;
  if (member.name === wanted.relation) return true;
  const isManager = Object.hasOwn(wanted.model.managers, member.name) || /^_(default|base)_manager$/.test(member.name);
  return isManager && isModel(member.receiver, wanted);
}

export function isModel(node: Node, { files, model, isInView }: Pick<Wanted, 'files' | 'model' | 'isInView'>): boolean {
  if (isInView && node.text === 'self.model') return true;
  const meaning = meaningOf(files, node);
  if (meaning.kind === 'definition') return nameOf(meaning.node) === model.name;
  if (meaning.kind === 'library') return meaning.name.endsWith(`.${model.name}`);
  const made = meaning.kind === 'value' && !isLocal(node) ? meaning.node : node;
  return calleeName(made) === 'get_user_model' && model.names.includes('set_password');
}

/** Undefined if it may end without a value, or if a decorator may keep or change that. */
function valuesReturnedBy(definition: Node): Node[] | undefined {
  const endsWell = (statement: Node | undefined): boolean => {
    if (statement?.type !== 'IfStatement') return /^(Return|Raise)Statement$/.test(statement?.type ?? '');
    const bodies = statement.children.filter(({ type }) => type === 'Body');
    return (
      statement.children.some(({ type }) => type === 'else') &&
      bodies.every(({ children }) => endsWell(children.at(-1)))
    );
  };
  const returns = returnsOf(definition);
  const isPlain = decoratorsOf(definition).every(({ text }) =>
    /^@(staticmethod|classmethod|property|override)$/.test(text),
  );
  const isSound =
    isPlain && endsWell(statementsOf(definition).at(-1)) && returns.every(({ children }) => children.length === 2);
  return isSound ? returns.map(({ children }) => children[1]!) : undefined;
}
