import path from 'node:path';
import type { Project } from '../../languages/javascript/parsing/project';
import type { Place } from '../../languages/place';
import { codeAt, headersAbove, loopAround, scopeOf } from '../../languages/python/lines';
import type { Recording } from '../../recording/recording';
import type { Frame } from '../../recording/records';
import { isRecordedLine, linesOf, positionOfFrame, recordedPlaceOf } from './frames';
import { type Line, type Site, siteOfFrames } from './site';

export interface Located {
  frame: Frame;
  file: string;
  lines: string[];
  index: number;
}

/** Following the advice changes another line than the query's. */
const REMEDY = /^[^#]*(\b(select_related|prefetch_related\w*|in_bulk|annotate)\(|\$in\b)/;
const COMMENT = /^\s*(\{?#|\/\/)/;

/** A site that stands for its whole line. JavaScript keeps the loop that its syntax tree shows. */
export function lineSite(recording: Recording, project: Project, frames: Frame[]): Site {
  const parsed = { ...siteOfFrames(recording, project, frames), query: undefined };
  const [frame] = frames;
  if (!frame) return parsed;
  const locate = (one: Frame): Located[] => {
    const position = positionOfFrame(recording, project, one);
    const lines = position ? linesOf(project, position.file) : [];
    const index = (position?.line ?? 0) - 1;
    return position && lines[index]?.trim() ? [{ frame: one, file: position.file, lines, index }] : [];
  };
  const [top] = locate(frame);
  if (!top) return { ...parsed, isStale: project.read(recordedPlaceOf(recording, project, frame).file) !== undefined };

  const isPython = ({ file }: Located): boolean => file.endsWith('.py');
  const way = isPython(top) ? withoutRepeats([top, ...frames.slice(1).flatMap(locate).filter(isPython)]) : [];
  const loops = way.map(({ lines, index }) => loopAround(lines, index));
  const depth = loops.findIndex(Boolean);
  const [holder, found] = [way[depth], loops[depth]];
  const header = holder && found && { ...holder, index: found.first };
  const inLoop = [top, ...way.slice(1, depth + 1)];
  const loop = header && {
    place: { ...placeOfLine(header), ...endOf({ ...header, index: found.last }) },
    kind: found.kind,
    calls: inLoop.slice(1).map(placeOfLine).reverse(),
  };
  const described = header ? [...inLoop, header] : inLoop;
  const identity = [top, header].map((one) => one && identityOf(one, project));
  const place = placeOfLine(top);
  const isStale = parsed.isStale || (isPython(top) && inLoop.some((one) => hasNewRemedy(recording, project, one)));
  const key = JSON.stringify([place, loop?.place, parsed.loop?.node.pos, isStale]);
  const comments = described.flatMap(commentsAt).join('\n');
  return { ...parsed, key, place, isStale, line: { code: codeAt(top.lines, top.index), identity, comments, loop } };
}

/** Whether `# roundtrip-ignore RULE: reason` is among a line's comments. */
export function isIgnoredAt({ comments }: Line, rule: string): boolean {
  const lists = comments.split('roundtrip-ignore').slice(1);
  return lists.some((list) =>
    /^[\w\t ,-]*/
      .exec(list)?.[0]
      .split(/[\s,]+/)
      .includes(rule),
  );
}

/** A comprehension has a frame of its own, on its function's line. */
function withoutRepeats(way: Located[]): Located[] {
  return way.filter(({ file, index }, at) => way[at - 1]?.file !== file || way[at - 1]?.index !== index);
}

export function identityOf({ file, lines, index }: Located, project: Project): unknown[] {
  const compact = (line = ''): string => line.replace(/\s+#.*|\s+/g, '').replaceAll('"', "'");
  const { names, first } = scopeOf(lines, index);
  const text = compact(lines[index]);
  const twinsAbove = lines.slice(first, index).filter((line) => compact(line) === text).length;
  return [path.posix.relative(project.root, file), names, text, twinsAbove];
}

export function commentsAt({ lines, index }: Located): string[] {
  const openers = headersAbove(lines, index).filter((at) => /[([{]\s*$/.test(lines[at] ?? ''));
  return [index, ...openers].flatMap((at) => {
    const above = lines.slice(0, at);
    const trailing = /(#|\/\/).*/.exec(lines[at] ?? '')?.[0] ?? '';
    return [...above.slice(above.findLastIndex((line) => !COMMENT.test(line)) + 1), trailing];
  });
}

function hasNewRemedy(recording: Recording, project: Project, { frame, lines, index }: Located): boolean {
  const { first, last } = scopeOf(lines, index);
  return lines
    .slice(first, last + 1)
    .some((line, offset) => REMEDY.test(line) && !isRecordedLine(recording, project, frame, first + offset));
}

function placeOfLine(located: Located): Place {
  const { file, lines, index } = located;
  return { file, line: index + 1, column: (lines[index] ?? '').search(/\S|$/) + 1, ...endOf(located) };
}

function endOf({ lines, index }: Located): Pick<Place, 'endLine' | 'endColumn'> {
  return { endLine: index + 1, endColumn: (lines[index] ?? '').trimEnd().length + 1 };
}
