import type { Lane, Step } from '../../report/view/model';
import type { GridRow } from '../parts/grid';

const LOOP_PX = 48;

export interface TimelineRow extends GridRow {
  lane: Lane;
  /** Absent on the row that stands for all of a lane's steps. */
  step?: Step;
}

/** A line from the end of a parent query down to a loop that its reply fed. Rows are given by position. */
export interface Connector {
  fromRow: number;
  toRow: number;
  fromMs: number;
  toMs: number;
  isGuess?: boolean;
}

export function timelineRows(
  lanes: Lane[],
  expanded: ReadonlySet<string>,
): { rows: TimelineRow[]; connectors: Connector[] } {
  const rows: TimelineRow[] = [];
  const rowOfLane = lanes.map((lane) => {
    const position = rows.length;
    const keyOf = (step?: Step): string => `${lane.kind} ${step?.index}`;
    const flagged = lane.finding ? 'flagged' : '';
    const [first, second] = lane.steps;
    if (!second) {
      rows.push({ key: keyOf(first), lane, step: first, class: flagged });
      return position;
    }
    const key = `${keyOf(first)} and on`;
    rows.push({ key, lane, heightPx: LOOP_PX, isExpanded: expanded.has(key), class: `loop ${flagged}` });
    if (expanded.has(key)) for (const step of lane.steps) rows.push({ key: keyOf(step), lane, step, parent: key });
    return position;
  });
  const connectors = lanes.flatMap(({ parent, steps }, at) => {
    const source = parent && lanes[parent.lane]?.steps[0];
    if (!source || !steps[0]) return [];
    const fromMs = source.startMs + source.durationMs;
    return {
      fromRow: rowOfLane[parent.lane]!,
      toRow: rowOfLane[at]!,
      fromMs,
      toMs: steps[0].startMs,
      isGuess: parent.isGuess,
    };
  });
  return { rows, connectors };
}
