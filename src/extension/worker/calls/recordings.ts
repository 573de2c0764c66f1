import { readRecordingFile, writeRecordingFile } from '../../../collector/recording-file';
import { emptyRecording } from '../../../recording/recording';
import { type Header, newHeader, type TraceRecord } from '../../../recording/records';
import type { ExchangeEntry } from '../../../recording/spool';
import { append, clear, type HeldRecording, hold } from '../held-recording';
import { recordingOf, recordings } from '../open-recordings';

export function create(id: number, header: Header): void {
  recordings.set(id, hold(emptyRecording(header)));
}

/** Takes over a recording as the last worker had it, so that a viewer's revision still holds. */
export function restore(id: number, held: HeldRecording): void {
  recordings.set(id, held);
}

/** A scan is held as a recording without requests, whose findings come from the source. */
export function createScan(id: number, root: string): void {
  create(id, newHeader(root));
  recordingOf(id).isScan = true;
}

export async function open(id: number, file: string): Promise<void> {
  recordings.set(id, hold(await readRecordingFile(file)));
}

export function close(id: number): void {
  recordings.delete(id);
}

export function addRecords(id: number, records: TraceRecord[], exchanges: ExchangeEntry[] = []): void {
  append(recordingOf(id), records, exchanges);
}

export function clearRequests(id: number): void {
  clear(recordingOf(id));
  recordingOf(id).analysis = undefined;
}

export async function save(id: number, file: string): Promise<void> {
  await writeRecordingFile(file, recordingOf(id).recording);
}
