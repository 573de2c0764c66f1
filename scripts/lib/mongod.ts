import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { MongoClient } from 'mongodb';
import { findMongod } from './mongod-binary';

export interface Mongod {
  /** `mongodb://127.0.0.1:PORT/`, to which a database's name can be appended. */
  uri: string;
  stop(): Promise<void>;
}

interface MongodOptions {
  replicaSet?: boolean;
  /** Server parameters, by name. */
  parameters?: Record<string, number>;
}

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Starts a throw-away server on a free loopback port. It ends with this process at the latest. */
export async function startMongod({ replicaSet, parameters }: MongodOptions = {}): Promise<Mongod> {
  const binary = await findMongod();
  const port = await freePort();
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'roundtrip-mongod-'));
  const flags = ['--dbpath', folder, '--port', `${port}`, '--bind_ip', '127.0.0.1', '--wiredTigerCacheSizeGB', '0.25'];
  if (process.platform !== 'win32') flags.push('--nounixsocket');
  if (replicaSet) flags.push('--replSet', 'roundtrip');
  for (const [name, value] of Object.entries({ enableTestCommands: 1, ...parameters })) {
    flags.push('--setParameter', `${name}=${value}`);
  }
  // A pipe would fill while this process waits in `spawnSync`, and the server would stand still.
  const logFile = path.join(folder, 'mongod.log');
  const log = fs.openSync(logFile, 'w');
  const server = spawn(binary, flags, { stdio: ['ignore', log, log] });
  fs.closeSync(log);
  const closed = new Promise((resolve) => server.on('close', resolve));

  const discard = (): void => {
    process.off('exit', discard);
    for (const signal of SIGNALS) process.off(signal, onSignal);
    server.kill('SIGKILL');
    fs.rmSync(folder, { recursive: true, force: true, maxRetries: 10 });
  };
  const onSignal = (signal: NodeJS.Signals): void => {
    discard();
    if (process.listenerCount(signal) === 0) process.kill(process.pid, signal);
  };
  process.on('exit', discard);
  for (const signal of SIGNALS) process.on(signal, onSignal);
  const stop = async (): Promise<void> => {
    server.kill('SIGKILL');
    await closed;
    discard();
  };

  const uri = `mongodb://127.0.0.1:${port}/`;
  try {
    await untilReady(server, logFile);
    if (replicaSet) await becomePrimary(uri, port);
  } catch (error) {
    await stop();
    throw error;
  }
  return { uri, stop };
}

/** A loopback port that nothing listens on. */
export async function freePort(): Promise<number> {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as net.AddressInfo;
  await once(server.close(), 'close');
  return port;
}

async function untilReady(server: ChildProcess, logFile: string): Promise<void> {
  await once(server, 'spawn');
  for (;;) {
    const hasEnded = server.exitCode !== null || server.signalCode !== null;
    const log = fs.readFileSync(logFile, 'utf8');
    if (hasEnded) throw new Error(`${server.spawnfile} did not start:\n${log.slice(-2000)}`);
    if (/waiting for connections/i.test(log)) return;
    await sleep(25);
  }
}

async function becomePrimary(uri: string, port: number): Promise<void> {
  const client = await MongoClient.connect(uri, { directConnection: true });
  try {
    const admin = client.db('admin');
    await admin.command({ replSetInitiate: { _id: 'roundtrip', members: [{ _id: 0, host: `127.0.0.1:${port}` }] } });
    while (!(await admin.command({ hello: 1 })).isWritablePrimary) await sleep(50);
  } finally {
    await client.close();
  }
}
