import type ts from 'typescript';
import { nodeAt, placeOf } from '../../languages/javascript/parsing/nodes';
import type { Project } from '../../languages/javascript/parsing/project';
import type { Place } from '../../languages/place';
import { digestLines } from '../../recording/line-digests';
import type { Recording } from '../../recording/recording';
import type { Frame, SourceRecord } from '../../recording/records';
import { pathOfSource } from '../../recording/source-path';
import { movedLines } from './moved-lines';

/** Where a frame's call is in the source as it is now. Undefined once its line has been changed or removed. */
export function placeOfFrame(recording: Recording, project: Project, frame: Frame): Place | undefined {
  const position = positionOfFrame(recording, project, frame);
  const node = nodeOfFrame(recording, project, frame);
  return node ? placeOf(node) : position;
}

export function nodeOfFrame(recording: Recording, project: Project, frame: Frame): ts.Node | undefined {
  const position = positionOfFrame(recording, project, frame);
  const source = position && project.parse(position.file);
  return source && nodeAt(source, position.line, position.column);
}

export function recordedPlaceOf(recording: Recording, project: Project, { source, line, column }: Frame): Place {
  const file = fileOfSource(project, recording.sources.get(source));
  return { file, line, column, endLine: line, endColumn: column + 1 };
}

function fileOfSource(project: Project, source: SourceRecord | undefined): string {
  return pathOfSource(project.root, source?.file ?? '');
}

export function positionOfFrame(recording: Recording, project: Project, frame: Frame): Place | undefined {
  const source = recording.sources.get(frame.source);
  const recorded = recordedPlaceOf(recording, project, frame);
  const text = project.read(recorded.file);
  if (!source || source.isStale || text === undefined) return undefined;
  if (!source.lineDigests) return recorded;

  const index = compare(project, source, text).moved.get(frame.line - 1);
  if (index === undefined) return undefined;
  const column = columnIn(linesOf(project, recorded.file)[index] ?? '', frame);
  return { ...recorded, line: index + 1, endLine: index + 1, column, endColumn: column + 1 };
}

/** Whether every line of a node was in the recorded version of the frame's file. */
export function isUnchanged(recording: Recording, project: Project, frame: Frame, node: ts.Node): boolean {
  const { line, endLine } = placeOf(node);
  const indexes = Array.from({ length: endLine - line + 1 }, (_, offset) => line - 1 + offset);
  return indexes.every((index) => isRecordedLine(recording, project, frame, index));
}

/** The same for one line, by its index in the file as it is now. */
export function isRecordedLine(recording: Recording, project: Project, frame: Frame, index: number): boolean {
  const source = recording.sources.get(frame.source);
  if (!source?.lineDigests) return true;
  return compare(project, source, project.read(fileOfSource(project, source)) ?? '').kept.has(index);
}

export function linesOf(project: Project, file: string): string[] {
  return project.memo('lines', file, () => project.read(file)?.split(/\r\n|[\n\r\u2028\u2029]/) ?? []);
}

function compare(project: Project, source: SourceRecord, text: string) {
  return project.memo('moved lines', source, () => {
    const moved = movedLines(source.lineDigests ?? [], digestLines(text));
    return { moved, kept: new Set(moved.values()) };
  });
}

/** A line keeps its digest when it is indented anew, which moves its columns. */
function columnIn(line: string, { column, indent }: Frame): number {
  return indent === undefined ? column : column - indent + line.search(/\S|$/);
}
