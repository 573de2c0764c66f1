import { InputError } from '../platform/input-error';
import { addRecord, emptyRecording, type Recording, recordsOf } from './recording';
import { FORMAT_VERSION, type Header, type TraceRecord } from './records';
import { isHeader, isObject, isRecord, isRecordType, parseJson } from './validate';

const MAX_HEADER_LENGTH = 64 * 1024;
const MAX_LINE_LENGTH = 32 * 1024 * 1024;

/** The lines of a `.roundtrip` file, each with its line end: the header, the records, and a mark that tells a whole file from a cut one. */
export function formatRecording(recording: Recording): Generator<string> {
  return formatRecords(recording.header, recordsOf(recording));
}

export function* formatRecords(header: Header, records: Iterable<TraceRecord>): Generator<string> {
  yield `${JSON.stringify(header)}\n`;
  for (const record of records) yield `${JSON.stringify(record)}\n`;
  yield '{"type":"end"}\n';
}

/** Reads a file's whole text. `name` is how errors call the file. */
export function parseRecording(text: string, name: string): Recording {
  const reader = createRecordingReader(name);
  reader.push(text);
  return reader.finish();
}

export interface RecordingReader {
  /** Takes the next piece of the text, cut anywhere. Throws `InputError` as soon as the file is seen to be foreign. */
  push(text: string): void;
  /** A cut or damaged file gives what came before the fault, with a notice. */
  finish(): Recording;
}

export function createRecordingReader(name: string): RecordingReader {
  let recording: Recording | undefined;
  let rest = '';
  let endsInReturn = false;
  let lineNumber = 0;
  let hasEnded = false;
  let damagedLine: number | undefined;

  function readLine(line: string): void {
    lineNumber++;
    if (damagedLine !== undefined || line.trim() === '') return;
    if (!recording) return void (recording = startRecording(parseJson(line.trim()), name));
    const value = hasEnded ? undefined : parseJson(line);
    if (isRecord(value) && refersBack(recording, value)) addRecord(recording, value);
    else if (!isObject(value) || typeof value.type !== 'string' || isRecordType(value.type)) damagedLine = lineNumber;
    else if (value.type === 'end') hasEnded = true;
  }

  return {
    push(text) {
      if (damagedLine !== undefined) return;
      // A CRLF that is cut in two must not count as two line ends.
      const lines = (endsInReturn ? text.replace(/^\n/, '') : text).split(/\r\n?|\n/);
      endsInReturn = text.endsWith('\r');
      lines[0] = rest + lines[0];
      rest = lines.pop() ?? '';
      lines.forEach(readLine);
      if (!recording && rest.length > MAX_HEADER_LENGTH) throw notARecording(name);
      if (rest.length > MAX_LINE_LENGTH) damagedLine ??= lineNumber + 1;
    },
    finish() {
      const damagedBeforeTheEnd = damagedLine;
      readLine(rest);
      if (!recording) throw new InputError(`${name} is empty.`);
      const fault = damagedBeforeTheEnd ? `is damaged at line ${damagedBeforeTheEnd}` : !hasEnded && 'was cut short';
      if (fault) addRecord(recording, { type: 'notice', message: `${name} ${fault}, so only its start is shown.` });
      return recording;
    },
  };
}

function startRecording(header: unknown, name: string): Recording {
  if (isObject(header) && header.format === 'roundtrip' && Number(header.version) > FORMAT_VERSION) {
    throw new InputError(
      `${name} was saved by a newer Roundtrip (format ${Number(header.version)}); update to open it.`,
    );
  }
  if (isObject(header) && ('resourceSpans' in header || Array.isArray(header.data)))
    throw new InputError(`${name} is not a Roundtrip recording. Make one of its spans with "roundtrip import".`);
  if (!isHeader(header)) throw notARecording(name);
  return emptyRecording(header);
}

function notARecording(name: string): InputError {
  return new InputError(`${name} is not a Roundtrip recording.`);
}

function refersBack({ processes, sources, stacks, shapes, requests }: Recording, record: TraceRecord): boolean {
  if (record.type === 'stack') return record.frames.every((frame) => sources.has(frame.source));
  if (record.type === 'request') return processes.has(record.process) && !requests.has(record.id);
  if (record.type === 'roundTrip' && !shapes.has(record.shape)) return false;
  if (record.type !== 'roundTrip' && record.type !== 'httpCall') return true;
  return record.stack === undefined || stacks.has(record.stack);
}
