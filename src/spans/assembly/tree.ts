import type { ProcessRecord } from '../../recording/records';
import type { Detail } from '../conventions/detail';
import type { Row } from './span-store';

/** A span in its trace. Times count from the recording's start. */
export interface Node<Of extends Detail = Detail> {
  number: number;
  parentId: string;
  process: ProcessRecord;
  startMs: number;
  endMs: number;
  detail: Of;
  parent?: Node;
  children?: Node[];
  /** It stands for a span that never came. */
  isMissing?: true;
}

/** Node's SDK rounds the start of a span down to a whole millisecond, and with it the end. */
export const CLOCK_MS = 1;

const MISSING_NAME = 'Spans without their request';
/** With more entries than this in one trace, none is sought for a span whose parent is missing. */
const MAX_FOSTER_PARENTS = 200;

/** The roots of one trace. Of spans with one id the first counts, and every span is under exactly one root. */
export function treeOf(rows: Row[], originUs: number, processOf: (resource: number) => ProcessRecord): Node[] {
  const byId = new Map<string, Node>();
  for (const [number, spanId, parentId, resource, startUs, startNs, durationNs, detail] of rows) {
    if (byId.has(spanId)) continue;
    const startMs = (startUs - originUs) / 1e3 + startNs / 1e6;
    const endMs = startMs + durationNs / 1e6;
    const process = processOf(resource);
    byId.set(spanId, { number, parentId, process, startMs, endMs, detail, parent: undefined, children: undefined });
  }
  const nodes = [...byId.values()];
  const entries = nodes.filter(isEntry);
  const standIns = new Map<string, Node>();
  for (const node of nodes) {
    node.parent = byId.get(node.parentId);
    if (node.parent || !node.parentId || isEntry(node) || node.detail.role === 'ownRequest') continue;
    node.parent = fosterParentOf(node, entries) ?? standInFor(node, standIns);
  }
  cutCycles(nodes);
  const roots = [...standIns.values()];
  for (const node of nodes) (node.parent ? (node.parent.children ??= []) : roots).push(node);
  return roots;
}

export function isEntry({ detail }: Node): boolean {
  return detail.role === 'server' || detail.role === 'consumer';
}

/** Node's SDK starts spans on whole milliseconds, so ties are common. It sends them in the order of their end. */
export function byStart(a: Node, b: Node): number {
  return a.startMs - b.startMs || a.number - b.number;
}

/** Whether a span ran during an earlier one. One that follows it at once can seem to start in its last millisecond. */
export function runsDuring({ startMs, endMs }: Node, earlier: Node): boolean {
  if (startMs + CLOCK_MS <= earlier.endMs) return true;
  return (startMs <= earlier.startMs || startMs < earlier.endMs) && endMs < earlier.endMs + CLOCK_MS;
}

/** The one request that the span's service was serving in this trace at that time, if there was just one. */
function fosterParentOf({ process, startMs }: Node, entries: Node[]): Node | undefined {
  if (entries.length > MAX_FOSTER_PARENTS) return undefined;
  const around = entries.filter((one) => one.process === process && one.startMs <= startMs && startMs <= one.endMs);
  return around.length === 1 ? around[0] : undefined;
}

function standInFor(node: Node, standIns: Map<string, Node>): Node {
  const standIn = standIns.get(node.parentId) ?? {
    ...node,
    parentId: '',
    detail: { role: 'plain', name: MISSING_NAME },
    isMissing: true,
  };
  standIn.startMs = Math.min(standIn.startMs, node.startMs);
  standIn.endMs = Math.max(standIn.endMs, node.endMs);
  standIns.set(node.parentId, standIn);
  return standIn;
}

/** The first entry of a cycle becomes a root, or else its first span. */
function cutCycles(nodes: Node[]): void {
  const reachedFrom = new Map<Node, Node>();
  for (const start of nodes) {
    let node: Node | undefined = start;
    for (; node && !reachedFrom.has(node); node = node.parent) reachedFrom.set(node, start);
    if (!node || reachedFrom.get(node) !== start) continue;
    const cycle = [node];
    for (let member = node.parent; member && member !== node; member = member.parent) cycle.push(member);
    const root = cycle.sort(byStart).find(isEntry) ?? (cycle[0] as Node);
    root.parent = undefined;
    root.parentId = '';
  }
}
