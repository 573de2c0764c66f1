import { type Command, InvalidArgumentError, Option } from 'commander';
import type { PathMap } from '../../spans/conventions/workspace-paths';
import { DEFAULT_LIMIT } from '../../spans/sources/jaeger';
import { DEFAULT_BODY_MB, DEFAULT_PORT } from '../../spans/sources/listen';
import { importSpans, listenForSpans } from '../import';
import { withCompiler } from '../load-compiler';
import type { SendOptions } from '../send';
import { wholeIn } from './parsers';
import { OUT } from './recording-commands';
import { HEADER } from './verify-command';

const MAP_PATH = [
  '--map-path <from=to>',
  "where a folder of the app's machine is here; repeatable",
  addPathMap,
] as const;
const UNIT_MS = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

const IMPORT_EXAMPLES = `
Examples:
  roundtrip import traces.json.gz --out staging.roundtrip
  roundtrip import traces.pb --map-path /app=backend
  roundtrip import --jaeger http://localhost:16686 --service shop --since 30m
  roundtrip import --jaeger http://localhost:16686 --trace 7c1e52a09b3d4f68a1c07e5d92b84f36`;

const LISTEN_EXAMPLES = `
Example:
  roundtrip listen --out shop.roundtrip
  OTEL_EXPORTER_OTLP_ENDPOINT=http://127.0.0.1:${DEFAULT_PORT} OTEL_EXPORTER_OTLP_PROTOCOL=http/protobuf npm start`;

export function addTracingCommands(program: Command): void {
  const ofService = (flags: string, description: string): Option => new Option(flags, description).conflicts('trace');
  program
    .command('import')
    .description('make a recording of OpenTelemetry traces, from files or from a Jaeger')
    .argument('[file...]', "OTLP JSON, OTLP protobuf or Jaeger's JSON, gzipped or not")
    .option(...OUT)
    .option(...MAP_PATH)
    .option('--jaeger <url>', 'pull from the Jaeger whose pages are at this address')
    .addOption(ofService('--service <name>', 'pull the traces of this service'))
    .addOption(ofService('--since <time>', 'from this date, or this long ago (default: 1h)').argParser(parseTime))
    .addOption(ofService('--until <time>', 'up to this date, or this long ago (default: now)').argParser(parseTime))
    .addOption(
      ofService('--limit <n>', `at most this many traces (default: ${DEFAULT_LIMIT})`).argParser(wholeIn(1, 1e6)),
    )
    .option('--trace <id>', 'pull this trace; repeatable', (id: string, earlier: string[] = []) => [...earlier, id])
    .addHelpText('after', IMPORT_EXAMPLES)
    .action(importSpans);
  program
    .command('listen')
    .description('record the OpenTelemetry spans that apps send over HTTP, until Ctrl-C')
    .option(...OUT)
    .option(...MAP_PATH)
    .option('--port <port>', 'on 127.0.0.1; 0 takes a free one', wholeIn(0, 65_535), DEFAULT_PORT)
    .option('--max-body <mb>', 'the limit for a body, packed and unpacked', wholeIn(1, 1024), DEFAULT_BODY_MB)
    .addHelpText('after', LISTEN_EXAMPLES)
    .action(listenForSpans);
  program
    .command('send')
    .description('send a recording to a tracing system, as OTLP over HTTP and in batches')
    .argument('<file>', 'a .roundtrip file')
    .argument('<url>', 'the address of its OTLP receiver')
    .option(...HEADER)
    .option('--no-values', 'leave filter values and URLs out')
    .addHelpText('after', '\nExample:\n  roundtrip send shop.roundtrip http://localhost:4318')
    .action(async (file: string, url: string, options: SendOptions) => (await withCompiler()).send(file, url, options));
}

function addPathMap(text: string, earlier: PathMap[] = []): PathMap[] {
  const [, from, to] = /^([^=]+)=(.*)$/.exec(text) ?? [];
  if (from === undefined || to === undefined)
    throw new InvalidArgumentError("It is the app's folder and yours: /app=backend.");
  return [...earlier, { from, to }];
}

function parseTime(text: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?)([smhd])$/.exec(text) ?? [];
  if (unit) return Math.max(0, Date.now() - Number(amount) * UNIT_MS[unit as keyof typeof UNIT_MS]);
  if (text === 'now') return Date.now();
  // `Date.parse` finds a date in almost anything.
  if (/^\d{4}-\d\d-\d\d/.test(text) && Date.parse(text) >= 0) return Date.parse(text);
  throw new InvalidArgumentError('A time is 90s, 30m, 2h or 7d ago, or a date such as 2026-03-01T14:00Z.');
}
