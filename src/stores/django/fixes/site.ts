import { type Mark, nodeOf, nodesOf } from '../../../analysis/sites/python-site';
import { startsLine } from '../../../languages/python/edit/style';
import { bindingsIn } from '../../../languages/python/names/bindings';
import { meaningOf, methodsOf } from '../../../languages/python/names/meaning';
import {
  asMember,
  asMethodCall,
  calleeName,
  callWith,
  classOf,
  decoratorsOf,
  itemsOf,
  nameOf,
  ownerOf,
  parametersOf,
  returnsOf,
  statementOf,
  statementsOf,
} from '../../../languages/python/parsing/syntax';
import { contains, descendants, hasErrors, type Node } from '../../../languages/python/parsing/tree';
import { attempt, refuse } from '../../../refactor/python-fixing';
import type { Level, Step, View } from '../recorded/evidence';
import { type Flow, flowOf } from '../source/flow';
import { isModel, isQuerysetOf, LAZY, type Wanted, withLazyCalls } from '../source/querysets';
import { modelFor, refuseByHand, type Site, type Subject } from './subject';

const SHORTCUTS = ['get_object_or_404', 'get_list_or_404'];
const VIEW_METHODS = /^(get_context_data|get_context|get_object|__init__|get_form|formfield_for_\w+)$/;

/** The first place where the queryset is the user's own and no other code's, so that one call covers all its branches. */
export function siteOf(subject: Subject, level: Level): Site {
  const view = level.steps.findLast((step) => step.view)?.view;
  const model = modelFor(subject, level.model);
  const relation = level.via === 'relation' ? level.name : undefined;
  const wanted: Wanted = { files: subject.project, model, relation, isInView: view !== undefined, called: new Map() };
  const outcomes = level.steps.flatMap((step) =>
    candidatesOf(subject, step, wanted).map(({ kind, node }) =>
      attempt(() => checked(subject, { kind, node, level, model, view, flow: flowOf(subject.project, [node]) }, step)),
    ),
  );
  const site = outcomes.find(({ result }) => result)?.result;
  if (site) return site;
  if (view) return siteInView(subject, { level, model, view }, wanted);
  const refusal = outcomes.at(-1)?.refusal;
  return refusal
    ? refuse(refusal.reason, refusal.place)
    : refuseByHand(subject, 'No line of your own code builds a queryset that is sure to be of these rows.');
}

export function classAt({ project }: Subject, mark: Mark | undefined): Node | undefined {
  const node = nodeOf(project, mark);
  return node && (node.type === 'ClassDefinition' ? node : classOf(node));
}

function isOnStack({ project }: Subject, owner: Node, stack: Mark[]): boolean {
  return stack.some((mark) => {
    const node = nodeOf(project, mark);
    return node !== undefined && ownerOf(node) === owner;
  });
}

/** From the code that calls for the queryset, inwards to the helper or manager that builds it. */
function candidatesOf(
  { project }: Subject,
  { method, stack, isDirect }: Step,
  wanted: Wanted,
): Pick<Site, 'kind' | 'node'>[] {
  const [shortcut, another] = nodesOf(project, stack[0], SHORTCUTS).flatMap((call) => itemsOf(call).slice(0, 1));
  if (shortcut && !another && isModel(shortcut, wanted)) return [{ kind: 'model', node: shortcut }];
  const receivers = (isDirect ? nodesOf(project, stack[0], [method]) : []).flatMap((call) => {
    const link = asMethodCall(call);
    return link ? [withLazyCalls(LAZY.test(link.name) || method === 'get_queryset' ? call : link.receiver)] : [];
  });
  const typed = [...new Set([...receivers, ...(shortcut ? [shortcut] : [])])].filter(
    (node) => receivers.length < 2 || isQuerysetOf(node, wanted),
  );
  let node = typed.length === 1 ? typed[0] : undefined;
  const found: Node[] = [];
  for (let depth = 1; node; depth++) {
    found.unshift(node);
    const [owner, { isReturned, consumers }] = [ownerOf(node), flowOf(project, [node])];
    // Rows that the function has fetched already would be fetched again.
    const named = isReturned && consumers.length === 0 ? nodesOf(project, stack[depth], [nameOf(owner)]) : [];
    const [call, other] = named.filter((one) => isCallOf(one, owner, wanted));
    if (call && !other) wanted.called.set(call, owner);
    node = call && !other ? withLazyCalls(call) : undefined;
  }
  return found.filter((one) => isQuerysetOf(one, wanted)).map((one) => ({ kind: 'expression', node: one }));
}

/** A stack leaves out the frames of libraries, so the line above a function's may have its name and call something else. */
function isCallOf(node: Node, definition: Node, wanted: Wanted): boolean {
  const isProperty = decoratorsOf(definition).some(({ text }) => text === '@property');
  if (isProperty === (node.type === 'CallExpression')) return false;
  const callee = isProperty ? node : node.children[0]!;
  const meaning = meaningOf(wanted.files, callee);
  if (meaning.kind === 'definition') return meaning.node === definition;
  const receiver = asMember(callee)?.receiver;
  const isOfARow = wanted.relation !== undefined && definition.text.includes(`self.${wanted.relation}`);
  return receiver !== undefined && (isOfARow || isQuerysetOf(receiver, wanted));
}

function checked(subject: Subject, site: Site, step: Step): Site {
  const { node, flow, view } = site;
  const owner = ownerOf(node);
  if (hasErrors(owner.type === 'Script' ? statementOf(node) : owner))
    refuse('This code has a syntax error, or syntax that Roundtrip cannot read.', node);
  if (flow.lostAt)
    refuseByHand(
      subject,
      'The queryset is cached, combined or handed to a method that Roundtrip cannot follow.',
      flow.lostAt,
    );
  const isViews = view?.isOwn && !view.isShared && classOf(node) === classAt(subject, view.classes[0]);
  const isRunning = isOnStack(subject, owner, subject.read) && !flow.isReturned;
  if (
    isViews &&
    (nameOf(owner) === 'get_queryset' ||
      (owner.type === 'ClassDefinition' && /^queryset\b/.test(statementOf(node).text)))
  )
    return { ...site, flow: merged(flow, flowInView(subject, view)) };
  const servesRequest =
    VIEW_METHODS.test(nameOf(owner)) ||
    parametersOf(owner)
      .slice(0, 2)
      .some(({ text }) => text === 'request');
  const isFeed = nameOf(owner) === 'items' && /\bFeed\b/.test(classOf(node)?.children[2]?.text ?? '');
  // As in `ModelChoiceField(queryset=…)`, which evaluates a copy each time.
  const isSetting =
    callWith(node) !== undefined &&
    !isOnStack(subject, owner, site.level.evaluated) &&
    (owner.type === 'ClassDefinition' || calleeName(callWith(node)) === 'as_view');
  const isOwn =
    owner.type === 'FunctionDefinition'
      ? isRunning || isFeed || (servesRequest && !flow.isReturned)
      : isSetting || (isRunning && step.stack.length > 0);
  if (!isOwn)
    refuseByHand(
      subject,
      `Other code may share the queryset or the rows of ${nameOf(owner) ? `\`${nameOf(owner)}\`` : 'this module'}.`,
      node,
    );
  return { ...site, view: undefined };
}

function siteInView(subject: Subject, known: Pick<Site, 'level' | 'model'> & { view: View }, wanted: Wanted): Site {
  const { view, model } = known;
  const classes = view.classes.flatMap((mark) => classAt(subject, mark) ?? []);
  const [cls] = classes;
  if (!view.isOwn || !cls)
    refuseByHand(
      subject,
      `\`${view.cls}\` is a library’s class, which builds the queryset itself. Use a subclass of your own.`,
    );
  if (view.isShared)
    refuseByHand(
      subject,
      `\`${view.cls}\` has subclasses or serves several models, which may not all have this relation.`,
      cls.children[1],
    );
  if (!statementsOf(cls).every(startsLine))
    refuseByHand(subject, 'This class is written on one line.', cls.children[1]);
  if (hasErrors(cls)) refuse('This class has a syntax error, or syntax that Roundtrip cannot read.', cls.children[1]);
  const site = { ...known, flow: flowInView(subject, view) };
  if (site.flow.lostAt)
    refuseByHand(
      subject,
      'The view caches its queryset, or hands it to a method that Roundtrip cannot follow.',
      site.flow.lostAt,
    );

  const methods = classes.flatMap(methodsOf).filter((method) => nameOf(method) === 'get_queryset');
  const isTyped = (method: Node): boolean =>
    returnsOf(method).every(({ children: [, value] }) => value && isQuerysetOf(value, wanted));
  const doubt = methods.find((method) => contains(cls, method) || !isTyped(method));
  if (doubt)
    refuseByHand(
      subject,
      'This `get_queryset` may return something other than a queryset of these rows.',
      doubt.children[1],
    );
  const [queryset, twice] = bindingsIn(cls, 'queryset');
  if (queryset?.value && !twice && isQuerysetOf(queryset.value, wanted))
    return { ...site, kind: 'expression', node: queryset.value };
  const [declared] = bindingsIn(cls, 'model');
  const isBare =
    view.kind === 'view' && methods.length === 0 && classes.every((one) => bindingsIn(one, 'queryset').length === 0);
  // A manager's own filter may depend on the time, which an attribute would freeze.
  if (
    isBare &&
    declared?.value &&
    isModel(declared.value, wanted) &&
    model.managers[model.manager] &&
    known.level.steps[0]?.method === 'all'
  )
    return { ...site, kind: 'attribute', node: declared.value };
  return { ...site, kind: 'method', node: cls };
}

/** A view's other methods get the same queryset, and so do an admin's actions. */
function flowInView(subject: Subject, view: View): Flow {
  const nodes = view.classes.flatMap((mark) => classAt(subject, mark) ?? []).flatMap((cls) => descendants(cls));
  const isGiven = (node: Node): boolean =>
    node.type === 'VariableName' &&
    /^(queryset|qs)$/.test(node.text) &&
    parametersOf(ownerOf(node)).some(({ text }) => text === node.text) &&
    node.parent?.type !== 'ParamList';
  const starts = nodes.filter(
    (node) =>
      isGiven(node) || /^(self|super\([^()]*\))\.(get_queryset\([^()]*\)|queryset|object_list)$/.test(node.text),
  );
  return { ...flowOf(subject.project, starts), consumers: [], isReturned: true };
}

function merged(own: Flow, inView: Flow): Flow {
  if (inView.lostAt)
    refuse(
      'The view caches its queryset, or hands it to a method that Roundtrip cannot follow. Make the change by hand.',
      inView.lostAt,
    );
  return { ...own, links: [...own.links, ...inView.links] };
}
