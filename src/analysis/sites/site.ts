import type ts from 'typescript';
import type { Loop } from '../../languages/javascript/loops/loops';
import { isHelperFile } from '../../languages/javascript/parsing/helper-file';
import { placeOf } from '../../languages/javascript/parsing/nodes';
import type { Project } from '../../languages/javascript/parsing/project';
import { callsAt, loopsAlong, queryAt } from '../../languages/javascript/queries/call-path';
import type { Query } from '../../languages/javascript/queries/store-syntax';
import type { Place } from '../../languages/place';
import type { PythonLoop } from '../../languages/python/lines';
import type { Recording } from '../../recording/recording';
import type { Frame } from '../../recording/records';
import { isUnchanged, nodeOfFrame, recordedPlaceOf } from './frames';

/** What is known of a call site that spans give as a line, in any language. */
export interface Line {
  code: string;
  /** Made of names and code, where the file can be read. */
  identity: unknown[];
  /** The comments beside and above the line, its calls and its loop. */
  comments: string;
  /** In Python. The calls lead from the loop to the line, outermost first. */
  loop?: { place: Place; kind: PythonLoop['kind']; calls: Place[] };
}

/** A call site, with what the source tells about it and about the way there. */
export interface Site {
  /** Equal for the stacks that have the same query and loop. */
  key: string;
  place?: Place;
  node?: ts.Node;
  query?: Query;
  /** The calls that lead to it, innermost first. */
  calls: ts.CallExpression[];
  /** The innermost loop on the way, and how many of `calls` lie inside it. */
  loop?: Loop;
  callsInLoop: number;
  isStale: boolean;
  /** The command was sent by the helper that an earlier fix added. */
  isBatched: boolean;
  /** From spans: the line, in place of a query, and what was sent from it. */
  line?: Line;
  subject?: string;
  /** Only if the Python agent recorded it. */
  language?: 'python';
}

export function siteOfStack(recording: Recording, project: Project, id: number | undefined): Site {
  const stack = recording.stacks.get(id ?? NaN);
  return project.memo('site', stack, () => siteOfFrames(recording, project, stack?.frames ?? []));
}

export function siteOfFrames(recording: Recording, project: Project, frames: Frame[]): Site {
  const fileOf = (frame: Frame) => recordedPlaceOf(recording, project, frame).file;
  const isInHelper = (frame: Frame) => {
    const source = project.parse(fileOf(frame));
    return source !== undefined && isHelperFile(source);
  };
  const [top, ...outer] = frames.filter((frame) => !isInHelper(frame));
  const isBatched = frames[0] !== undefined && frames[0] !== top;
  const unplaced = { calls: [], callsInLoop: 0, isStale: false, isBatched };
  if (!top) return { ...unplaced, key: '' };

  const hasChanged = (frame: Frame) =>
    project.parse(fileOf(frame)) !== undefined && !nodeOfFrame(recording, project, frame);
  const found = nodeOfFrame(recording, project, top);
  const recordedPlace = recordedPlaceOf(recording, project, top);
  if (!found) {
    const isStale = hasChanged(top) || recording.sources.get(top.source)?.isStale === true;
    return { ...unplaced, key: keyOf(recordedPlace), place: recordedPlace, isStale };
  }

  const query = queryAt(project, found);
  const node = query?.call ?? found;
  const firstChanged = outer.findIndex(hasChanged);
  const located = outer.slice(0, firstChanged < 0 ? undefined : firstChanged).flatMap((frame) => {
    const frameNode = nodeOfFrame(recording, project, frame);
    return frameNode ? [{ node: frameNode, isAwaiting: frame.isAwaiting === true }] : [];
  });
  const calls = callsAt(project, node, located);
  const site = siteOfCalls(node, query, calls);
  const isWayLost = !site.loop && firstChanged >= 0;
  const isStale = isWayLost || (query !== undefined && !isUnchanged(recording, project, top, query.built));
  return { ...site, key: `${site.key} ${isStale}`, isStale, isBatched };
}

export function siteOfCalls(node: ts.Node, query: Query | undefined, calls: ts.CallExpression[]): Site {
  const [innermost] = loopsAlong([node, ...calls]);
  const place = placeOf(node);
  const key = `${keyOf(place)} ${innermost ? keyOf(placeOf(innermost.loop.node)) : ''}`;
  const callsInLoop = innermost?.step ?? calls.length;
  return { key, place, node, query, calls, loop: innermost?.loop, callsInLoop, isStale: false, isBatched: false };
}

function keyOf({ file, line, column, endLine, endColumn }: Place): string {
  return `${file}:${line}:${column}-${endLine}:${endColumn}`;
}
