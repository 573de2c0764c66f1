import { randomBytes } from 'node:crypto';
import fs from 'node:fs/promises';
import path from 'node:path';
import { getHeapStatistics } from 'node:v8';
import { decoderFor } from '../platform/encoding';
import { InputError } from '../platform/input-error';
import { causeOf } from '../platform/system-error';
import { createRecordingReader, formatRecording, formatRecords } from '../recording/file-format';
import type { Recording } from '../recording/recording';
import type { Header, TraceRecord } from '../recording/records';

const MAX_FILE_BYTES = 1024 ** 3;
/** The heap that opening a recording takes, for each byte of its file. */
const HEAP_PER_BYTE = 2;
const PIECE_LENGTH = 1024 ** 2;

/** Throws `InputError` for a file that is missing, empty, foreign, too large or from a newer release. */
export async function readRecordingFile(file: string): Promise<Recording> {
  const reader = createRecordingReader(file);
  let decoder: TextDecoder | undefined;
  let length = 0;
  let handle: fs.FileHandle | undefined;
  try {
    handle = await fs.open(file);
    checkSize(file, (await handle.stat()).size);
    for await (const bytes of handle.createReadStream({ highWaterMark: PIECE_LENGTH }) as AsyncIterable<Buffer>) {
      // A pipe has no size beforehand.
      checkSize(file, (length += bytes.length));
      decoder ??= decoderFor(bytes);
      reader.push(decoder.decode(bytes, { stream: true }));
    }
  } catch (error) {
    throw error instanceof InputError ? error : new InputError(`Cannot read ${file}: ${causeOf(error)}.`);
  } finally {
    await handle?.close();
  }
  return reader.finish();
}

/** Readable by its owner alone. A failed write leaves an older file of that name whole. */
export async function writeRecordingFile(file: string, recording: Recording): Promise<void> {
  // Formatted before the first wait, since a live recording goes on growing.
  await writePieces(file, [...inPieces(formatRecording(recording))]);
}

/** The same for records that are too many to hold at once. */
export function writeRecords(file: string, header: Header, records: Iterable<TraceRecord>): Promise<void> {
  return writePieces(file, inPieces(formatRecords(header, records)));
}

async function writePieces(file: string, pieces: Iterable<Buffer>): Promise<void> {
  const target = await fs.realpath(file).catch(() => file);
  const draft = `${target}.${randomBytes(4).toString('hex')}.tmp`;
  try {
    const existing = await fs.stat(target).catch(() => undefined);
    // A device or a pipe, such as /dev/null, must not be replaced.
    if (existing && !existing.isFile()) return await fs.writeFile(target, pieces);
    await fs.mkdir(path.dirname(target), { recursive: true });
    await fs.writeFile(draft, pieces, { mode: 0o600, flag: 'wx', flush: true });
    await fs.rename(draft, target);
  } catch (error) {
    await fs.rm(draft, { force: true }).catch(() => undefined);
    throw new InputError(`Cannot write ${file}: ${causeOf(error)}.`);
  }
}

/** Fails now, rather than after an hour of recording. */
export async function checkWritable(file: string): Promise<void> {
  const existing = await fs.stat(file).catch(() => undefined);
  if (existing?.isDirectory()) throw new InputError(`Cannot write ${file}: it is a folder.`);
  if (existing && !existing.isFile()) return;
  await fs.access(`${path.dirname(file)}${path.sep}`, fs.constants.W_OK).catch((error: unknown) => {
    throw new InputError(`Cannot write ${file}: ${causeOf(error)}.`);
  });
}

function checkSize(file: string, bytes: number): void {
  if (bytes > MAX_FILE_BYTES) throw new InputError(`${file} is over the limit of 1 GB.`);
  if (bytes * HEAP_PER_BYTE > getHeapStatistics().heap_size_limit) {
    throw new InputError(
      `${file} is too large for Node's memory; raise it with NODE_OPTIONS=--max-old-space-size=4096.`,
    );
  }
}

function* inPieces(lines: Iterable<string>): Generator<Buffer> {
  let piece = '';
  for (const line of lines) {
    piece += line;
    if (piece.length < PIECE_LENGTH) continue;
    yield Buffer.from(piece);
    piece = '';
  }
  yield Buffer.from(piece);
}
