import { createReadStream } from 'node:fs';
import fs from 'node:fs/promises';
import { InputError } from '../../platform/input-error';
import { causeOf } from '../../platform/system-error';
import { readAnyFormat } from '../formats/any-format';
import { Fault } from '../span';
import type { Spans } from '../spans';

/**
 * Adds the spans of a file in any format, and throws `InputError` if it gives none. Of a cut, damaged or oversized
 * file the start is kept, and the notice that says so is returned as well.
 */
export async function readSpanFile(file: string, spans: Spans): Promise<string | undefined> {
  const [countBefore, invalidBefore] = [spans.count(), spans.invalidCount()];
  let problem: string | undefined;
  try {
    await readAnyFormat(createReadStream(file, { highWaterMark: 256 * 1024 }), spans);
  } catch (error) {
    if (error instanceof Fault) problem = `${file} ${error.message}.`;
    else if (error instanceof InputError) problem = `${file} is too large. ${error.message}`;
    else if ((error as NodeJS.ErrnoException).syscall) problem = `Cannot read ${file}: ${causeOf(error)}.`;
    else throw error;
  }
  if (spans.count() === countBefore) {
    if (await isRecordingFile(file)) problem = `${file} is a recording already, and needs no import.`;
    const lack = spans.invalidCount() > invalidBefore ? 'no span with valid ids and a start time' : 'no spans';
    throw new InputError(problem ?? `${file} holds ${lack} in OTLP's format or Jaeger's.`);
  }
  if (problem) spans.addNotice((problem += ' The spans before that point were kept.'));
  return problem;
}

/** Whether the file starts as our own format does, whatever its name. */
export async function isRecordingFile(file: string): Promise<boolean> {
  let handle: fs.FileHandle | undefined;
  try {
    // Reading a pipe would take its bytes away.
    if (!(await fs.stat(file)).isFile()) return false;
    handle = await fs.open(file);
    const { buffer } = await handle.read(Buffer.alloc(512), 0, 512, 0);
    // Without its zero bytes, UTF-16 reads the same.
    return /^[^{]*\{[^{]*"format"\s*:\s*"roundtrip"/.test(buffer.toString('latin1').replaceAll('\0', ''));
  } catch {
    return false;
  } finally {
    await handle?.close();
  }
}
