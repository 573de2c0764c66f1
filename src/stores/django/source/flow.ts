import { bindingsIn, bindingsOf, usesOf } from '../../../languages/python/names/bindings';
import { functionCalled } from '../../../languages/python/names/meaning';
import {
  asAssignment,
  asKeyword,
  asMember,
  calleeName,
  callOn,
  callWith,
  classOf,
  itemsOf,
  memberOn,
  type MethodCall,
  ownerOf,
  parametersOf,
  subscriptOn,
  wrapped,
} from '../../../languages/python/parsing/syntax';
import { descendants, type Files, type Node } from '../../../languages/python/parsing/tree';
import { LAZY } from './querysets';

/** What becomes of a queryset, on every path. */
export interface Flow {
  /** The calls on it, and on the querysets that are made from it. */
  links: MethodCall[];
  /** Where it is evaluated or handed on, in its own function. */
  consumers: Node[];
  isReturned: boolean;
  /** Where it goes out of sight, or is kept beyond the request. */
  lostAt?: Node;
}

const ENDS =
  /^a?(get|first|last|earliest|latest|count|exists|contains|aggregate|in_bulk|iterator|update|delete|explain|values|values_list|dates|datetimes|union|intersection|difference)$/;
const KEEPS = /(\bcache\w*(\[.*\])?\.a?(set|add|get_or_set|set_many)|\bpickle\.dumps?)$/;

export function flowOf(files: Files, starts: Node[]): Flow {
  const flow: Flow = { links: [], consumers: [], isReturned: false };
  const seen = new Set<Node>();

  /** `caller` is the call whose function the queryset has been passed into. */
  function follow(given: Node, caller?: Node): void {
    const node = wrapped(given);
    const parent = node.parent!;
    if (seen.has(node)) return;
    seen.add(node);
    const consume = (): void => void (caller ?? flow.consumers.push(node));
    const [link, subscript, call] = [callOn(node), subscriptOn(node), callWith(node)];
    const assignment = asAssignment(parent);

    if (link) {
      flow.links.push(link);
      if (ENDS.test(link.name)) consume();
      else if (LAZY.test(link.name)) follow(link.node, caller);
      else flow.lostAt ??= link.node;
    } else if (subscript?.index.type === 'Slice') follow(subscript.node, caller);
    else if (memberOn(node)) return;
    else if (parent.type === 'ConditionalExpression' && parent.children[2] !== node) follow(parent, caller);
    else if (parent.type === 'BinaryExpression' && /^(\||&|or)$/.test(parent.children[1]!.text)) follow(parent, caller);
    else if (parent.type === 'ReturnStatement' && parent.children.length === 2) {
      if (caller) follow(caller, ownerOf(caller) === ownerOf(starts[0]!) ? undefined : caller);
      else flow.isReturned = true;
    } else if (assignment?.value === node) assignment.targets.forEach((target) => followTarget(target, node, caller));
    else if (call) followArgument(node, call, caller);
    else if (parent.type === 'NamedExpression') flow.lostAt ??= parent;
    else consume();
  }

  function followTarget(target: Node, value: Node, caller: Node | undefined): void {
    const [binding] = target.type === 'VariableName' ? bindingsOf(target) : [];
    const cls = asMember(target)?.receiver.text === 'self' ? classOf(target) : undefined;
    if (binding && bindingsOf(target).some(({ name }) => name.parent?.type === 'ScopeStatement'))
      flow.lostAt ??= target;
    else if (binding) usesOf(binding).forEach((use) => follow(use, caller));
    else {
      if (!caller) flow.consumers.push(value);
      const reads = cls
        ? descendants(cls).filter((one) => one.text === target.text && one.parent?.children[0] !== target)
        : [];
      for (const read of reads.filter((one) => !asAssignment(one.parent)?.targets.includes(one)))
        follow(read, caller ?? value);
    }
  }

  function followArgument(node: Node, call: Node, caller: Node | undefined): void {
    const name = calleeName(call) ?? '';
    if (KEEPS.test(call.children[0]!.text) || /^(union|intersection|difference)$/.test(name)) flow.lostAt ??= call;
    if (name === 'filter_queryset') return follow(call, caller);
    if (!caller) flow.consumers.push(node);
    const definition = functionCalled(files, call);
    if (!definition) return;
    const parameters = parametersOf(definition).filter(({ text }, at) => at > 0 || !/^(self|cls)$/.test(text));
    const parameter = asKeyword(node.parent!)?.name ?? parameters[itemsOf(call).indexOf(node)]?.text ?? '';
    const [binding] = bindingsIn(definition, parameter);
    if (binding) usesOf(binding).forEach((use) => follow(use, call));
  }

  for (const start of starts) follow(start);
  return flow;
}
