import { once } from 'node:events';
import path from 'node:path';
import { checkWritable, writeRecords } from '../collector/recording-file';
import { InputError } from '../platform/input-error';
import type { TraceRecord } from '../recording/records';
import type { PathMap } from '../spans/conventions/workspace-paths';
import { type JaegerQuery, pullFromJaeger } from '../spans/sources/jaeger';
import { listen } from '../spans/sources/listen';
import { readSpanFile } from '../spans/sources/read-file';
import { createSpans, type Spans } from '../spans/spans';
import { isInside, realPathOf } from '../workspace/source-files';
import { savedLine, whileInterruptible } from './record';
import { say } from './say';

interface CommonOptions {
  out: string;
  mapPath?: PathMap[];
}

interface ImportOptions extends CommonOptions {
  jaeger?: string;
  service?: string;
  since?: number;
  until?: number;
  limit?: number;
  trace?: string[];
}

const EXIT_BAD_INPUT = 2;
const HOUR_MS = 3_600_000;
const PROGRESS_MS = 1000;

/** What can be read is saved. If anything could not be, that is said, and the exit code is 2. */
export async function importSpans(files: string[], options: ImportOptions): Promise<void> {
  const { out, jaeger } = options;
  const query = queryOf(options);
  if (files.length === 0 && !query) throw new InputError('Name the files to import, or a Jaeger with --jaeger.');
  if (files.some((file) => realPathOf(file) === realPathOf(out)))
    throw new InputError(`${out} is being imported, so the recording cannot be saved there.`);
  const spans = await startSpans(options);
  const problems: string[] = [];
  async function attempt(reading: Promise<string | undefined>): Promise<void> {
    try {
      const problem = await reading;
      if (problem) problems.push(problem);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      problems.push(error.message);
      spans.addNotice(error.message);
    }
  }

  for (const file of files) await attempt(readSpanFile(file, spans));
  if (jaeger && query) {
    const onProgress = atIntervals((traces: number) => say(`pulling from Jaeger: trace ${traces}…`));
    await whileInterruptible((signal) => attempt(pullFromJaeger(jaeger, query, spans, { signal, onProgress })));
  }
  if (spans.count() > 0) await whileInterruptible(() => save(spans, out));
  else (problems.length > 0 ? problems : ['Stopped before any span came.']).forEach(say);
  if (problems.length > 0 || spans.count() === 0) process.exitCode = EXIT_BAD_INPUT;
}

export async function listenForSpans(options: CommonOptions & { port: number; maxBody: number }): Promise<void> {
  const spans = await startSpans(options);
  await whileInterruptible(async (interrupted) => {
    const onSpans = atIntervals(() => say(`spans so far: ${spans.count().toLocaleString('en-US')}`), 5 * PROGRESS_MS);
    const listener = await listen(spans, { port: options.port, maxBodyMb: options.maxBody, onSpans, onRefusal: say });
    say(`listening on ${listener.url} for OTLP over HTTP. Press Ctrl-C to stop.`);
    if (!interrupted.aborted) await once(interrupted, 'abort');
    await listener.close();
    if (spans.count() > 0) await save(spans, options.out);
    else say(`No span came, so nothing was saved. Set OTEL_EXPORTER_OTLP_ENDPOINT=${listener.url} for the app.`);
  });
}

function queryOf({ jaeger, service, since, until, limit, trace }: ImportOptions): JaegerQuery | undefined {
  if (!jaeger) {
    if ([service, since, until, limit, trace].every((option) => option === undefined)) return undefined;
    throw new InputError('--service, --trace, --since, --until and --limit need --jaeger, with its address.');
  }
  if (trace) return { traceIds: trace };
  if (!service) throw new InputError('--jaeger needs --service or --trace, to say what to pull.');
  const untilMs = until ?? Date.now();
  const sinceMs = since ?? untilMs - HOUR_MS;
  if (sinceMs >= untilMs) throw new InputError('--since must be earlier than --until.');
  return { service, sinceMs, untilMs, limit };
}

async function startSpans({ out, mapPath: pathMaps = [] }: CommonOptions): Promise<Spans> {
  const root = process.cwd();
  const stray = pathMaps.find(({ to }) => !isInside(root, path.resolve(to)));
  if (stray) throw new InputError(`--map-path leads to ${stray.to}, which is outside the working directory.`);
  await checkWritable(out);
  return createSpans({ root, pathMaps });
}

async function save(spans: Spans, out: string): Promise<void> {
  const notices: string[] = [];
  let [requests, roundTrips] = [0, 0];
  function* counted(): Generator<TraceRecord> {
    for (const record of spans.records()) {
      if (record.type === 'request') requests++;
      else if (record.type === 'roundTrip') roundTrips++;
      else if (record.type === 'notice') notices.push(record.message);
      yield record;
    }
  }
  await writeRecords(out, spans.header(), counted());
  [...notices, savedLine(requests, roundTrips, out)].forEach(say);
}

function atIntervals<Arguments extends unknown[]>(tell: (...all: Arguments) => void, ms = PROGRESS_MS): typeof tell {
  let lastMs = -Infinity;
  return (...all) => {
    if (performance.now() - lastMs < ms) return;
    lastMs = performance.now();
    tell(...all);
  };
}
