import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { canUseCondaForge, fromCondaForge } from './conda-forge';
import { freePort } from './mongod';
import { onPath } from './on-path';
import { exitOnSignals } from './processes';

export interface Postgres {
  /** For Django's `DATABASES`. */
  settings: Record<string, string | number>;
  /** The first word of each statement that the server has logged. */
  statements(): string[];
  stop(): Promise<void>;
}

const DEBIANS = '/usr/lib/postgresql';
const NOBODY = 65534;

/** Starts a throw-away server on a free loopback port. It ends with this process at the latest. */
export async function startPostgres(): Promise<Postgres> {
  const [programs, port] = [findPrograms(), await freePort()];
  // The server refuses to run as root, and another user cannot enter root's own temporary folder.
  const isRoot = process.getuid?.() === 0;
  const folder = fs.mkdtempSync(path.join(isRoot ? '/tmp' : os.tmpdir(), 'roundtrip-postgres-'));
  if (isRoot) fs.chownSync(folder, NOBODY, NOBODY);
  const options = { cwd: folder, ...(isRoot && { uid: NOBODY, gid: NOBODY }) };
  execFileSync(
    path.join(programs, 'initdb'),
    ['-D', 'data', '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--locale=C', '--no-sync'],
    { ...options, stdio: 'pipe' },
  );

  const logFile = path.join(folder, 'log');
  const log = fs.openSync(logFile, 'w');
  const settings = [
    'listen_addresses=127.0.0.1',
    'unix_socket_directories=',
    'fsync=off',
    'log_statement=all',
    'timezone=UTC',
  ];
  const server = spawn(
    path.join(programs, 'postgres'),
    ['-D', 'data', '-p', `${port}`, ...settings.flatMap((one) => ['-c', one])],
    { ...options, stdio: ['ignore', log, log] },
  );
  fs.closeSync(log);
  const closed = once(server, 'close');
  const discard = (): void => {
    server.kill('SIGQUIT');
    fs.rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
  };
  exitOnSignals();
  process.on('exit', discard);

  const read = (): string => fs.readFileSync(logFile, 'utf8');
  while (!read().includes('ready to accept connections')) {
    if (server.exitCode !== null) throw new Error(`PostgreSQL did not start:\n${read()}`);
    await sleep(25);
  }
  return {
    settings: {
      ENGINE: 'django.db.backends.postgresql',
      HOST: '127.0.0.1',
      PORT: port,
      USER: 'postgres',
      NAME: 'postgres',
    },
    statements: () =>
      [...read().matchAll(/LOG: {2}(?:statement|execute [^:]*): \s*(\w+)/g)].map(([, verb = '']) => verb),
    async stop() {
      process.off('exit', discard);
      server.kill('SIGQUIT');
      await closed;
      discard();
    },
  };
}

function findPrograms(): string {
  const [debian] = fs.existsSync(DEBIANS)
    ? fs
        .readdirSync(DEBIANS)
        .map((version) => path.join(DEBIANS, version, 'bin/initdb'))
        .filter(fs.existsSync)
    : [];
  const initdb = onPath('initdb') ?? debian;
  if (initdb) return path.dirname(fs.realpathSync(initdb));
  if (canUseCondaForge() && process.getuid?.() !== 0) return fromCondaForge('postgresql', '18.6');
  throw new Error('The tests of Django need PostgreSQL. Install it, or put micromamba on PATH.');
}
