import type { Call, Entry, OwnStep, Query } from '../conventions/detail';
import { byStart, isEntry, type Node, runsDuring } from './tree';

/** A request or job, with all spans that belong to it. */
export interface Gathered {
  root: Node;
  queries: Step<Query>[];
  calls: Step<Call>[];
  ownSteps: Node<OwnStep>[];
  hopCount: number;
}

export interface Step<Of extends Query | Call> {
  node: Node<Of>;
  /** 0 in the service that the request came to. */
  hop: number;
  /** The step whose span lies around this one, and is about the same work. */
  outer?: Step<Query | Call>;
  /** Another span tells of the same work, and is counted in its place. */
  isCovered: boolean;
  served?: { hop: number; entry: Node<Entry> };
}

interface Context {
  request?: Gathered;
  hop: number;
  /** Where the work entered this hop. */
  entry?: Node;
  step?: Step<Query | Call>;
}

/** Sorts the spans of one trace into requests. */
export function requestsIn(roots: Node[]): Gathered[] {
  const requests: Gathered[] = [];

  function begin(root: Node): Context {
    const request = { root, queries: [], calls: [], ownSteps: [], hopCount: 0 };
    requests.push(request);
    return { request, hop: 0, entry: root };
  }

  function enter(node: Node, around: Context | undefined): Context {
    const { role } = node.detail;
    if (role === 'consumer' || role === 'ownRequest') return begin(node);
    if (role === 'server') return (around && continued(node as Node<Entry>, around)) ?? begin(node);
    // A lone call, or a page in a browser, is only the client of the requests under it.
    const isClient = role === 'call' || node.process.language === 'webjs';
    const isHomeless = !around?.request && (role === 'query' || role === 'ownStep');
    const context = isHomeless ? begin(node) : (around ?? (isClient ? { hop: 0 } : begin(node)));
    if (role === 'ownStep') context.request?.ownSteps.push(node as Node<OwnStep>);
    return role === 'query' || role === 'call' ? withStep(node as Node<Query | Call>, context) : context;
  }

  // Not by recursion, since a trace can be of any depth.
  const pending = roots.map((node): [Node, Context | undefined] => [node, undefined]).reverse();
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [node, around] = next;
    const context = enter(node, around);
    for (const child of node.children?.sort(byStart).reverse() ?? []) pending.push([child, context]);
  }
  const hasSteps = ({ queries, calls, ownSteps }: Gathered): boolean =>
    queries.length + calls.length + ownSteps.length > 0;
  return requests.filter((one) => isEntry(one.root) || one.root.detail.role === 'ownRequest' || hasSteps(one));
}

/** The context of a server span that goes on with the request around it. Undefined if it starts its own. */
function continued(node: Node<Entry>, around: Context): Context | undefined {
  const { request, entry, step } = around;
  if (!request || !entry || request.root.detail.role === 'ownRequest') return undefined;
  const call = step?.node.detail.role === 'call' ? step : undefined;
  if (!call && !isEntry(entry)) return undefined;
  if (!call && entry.process === node.process && entry.detail.role === 'server') {
    // A framework's span inside its web server's, for the same request. It knows the route.
    const { name, route } = node.detail;
    if (route && !entry.detail.route) Object.assign(entry.detail, { name, route });
    return around;
  }
  const hop = ++request.hopCount;
  if (call) call.served ??= { hop, entry: node };
  return { request, hop, entry: node };
}

function withStep(node: Node<Query | Call>, context: Context): Context {
  const { request, hop } = context;
  const outer = context.step && liesIn(node, context.step.node) ? context.step : undefined;
  const step: Step<Query | Call> = { node, hop, isCovered: false };
  const outerDetail = outer?.node.detail;
  if (outer && outerDetail?.role === node.detail.role) {
    outer.isCovered = true;
    step.outer = outer;
    node.detail.stack ??= outerDetail.stack;
  } else if (outerDetail?.role === 'query' && !outerDetail.isOfOrm) {
    // The HTTP request by which a query travels.
    return context;
  }
  if (node.detail.role === 'query') request?.queries.push(step as Step<Query>);
  else request?.calls.push(step as Step<Call>);
  return { request, hop, entry: context.entry, step };
}

/** What a callback starts can be the child of a span that has already ended. */
function liesIn(inner: Node, outer: Node<Query | Call>): boolean {
  const isOfOrm = outer.detail.role === 'query' && outer.detail.isOfOrm;
  return isOfOrm || runsDuring(inner, outer);
}
