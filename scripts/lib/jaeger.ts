import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { cached } from './cache';
import { scratchFolder } from './example';
import { freePort } from './mongod';
import { executable } from './on-path';
import { untilPrinted } from './processes';

const VERSION = 'v1.75.0';
const PACKAGE = 'github.com/jaegertracing/jaeger/cmd/jaeger';
const BINARY = executable('jaeger');

export interface Jaeger {
  /** Of its pages and its query API. */
  url: string;
  /** Where it takes OTLP over HTTP. */
  otlpUrl: string;
  stop(): Promise<void>;
}

/** Starts a Jaeger that keeps traces in memory, on free loopback ports. It ends with this process at the latest. */
export async function startJaeger(): Promise<Jaeger> {
  const binary = findJaeger();
  const endpoints = await Promise.all([freePort(), freePort(), freePort()]);
  const [pages, grpc, otlp] = endpoints.map((port) => ({ endpoint: `127.0.0.1:${port}` }));
  const settings = {
    service: {
      extensions: ['jaeger_storage', 'jaeger_query'],
      pipelines: { traces: { receivers: ['otlp'], exporters: ['jaeger_storage_exporter'] } },
      telemetry: { metrics: { level: 'none' } },
    },
    extensions: {
      jaeger_storage: { backends: { memory: { memory: { max_traces: 10_000 } } } },
      jaeger_query: { storage: { traces: 'memory' }, http: pages, grpc },
    },
    receivers: { otlp: { protocols: { http: otlp } } },
    exporters: { jaeger_storage_exporter: { trace_storage: 'memory' } },
  };
  const file = path.join(scratchFolder(), 'jaeger.yaml');
  fs.writeFileSync(file, JSON.stringify(settings));
  const server = spawn(binary, ['--config', file], { env: {} });
  process.on('exit', () => server.kill('SIGKILL'));
  await untilPrinted(server, /Everything is ready/);
  return {
    url: `http://${pages?.endpoint}`,
    otlpUrl: `http://${otlp?.endpoint}`,
    async stop() {
      if (server.kill('SIGKILL')) await once(server, 'close');
    },
  };
}

/** The binary in `JAEGER`, or in the cache, where Go builds it. */
export function findJaeger(): string {
  const named = process.env.JAEGER;
  if (named && !fs.existsSync(named)) throw new Error(`JAEGER names ${named}, which does not exist.`);
  return named || path.join(cached(`jaeger-${VERSION}`, build), BINARY);
}

function build(draft: string): void {
  console.error(`Building Jaeger ${VERSION} (once, in about ten minutes)…`);
  const go = (...words: string[]): unknown => execFileSync('go', words, { cwd: draft, stdio: ['ignore', 2, 2] });
  try {
    go('mod', 'init', 'jaegerbuild');
    go('get', '-tool', `${PACKAGE}@${VERSION}`);
    go('build', '-o', BINARY, PACKAGE);
  } catch (cause) {
    throw new Error('Could not build Jaeger. Install Go 1.24 or later, or name a Jaeger 2 binary in JAEGER.', {
      cause,
    });
  }
}
