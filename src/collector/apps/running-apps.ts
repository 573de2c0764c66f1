import fs from 'node:fs';
import path from 'node:path';
import { InputError } from '../../platform/input-error';
import { isObject, parseJson } from '../../recording/validate';
import { inspectorPort } from '../attach';
import { system } from '../system';
import { isPackageManager, toolOf, watcherOf } from './command-line';
import { identityOf, type Member, readProcessTree } from './process-tree';

/** A running app as its developer knows it, whatever processes were needed to start it. Plain data. */
export interface App {
  pid: number;
  /** The workers of its cluster. */
  workers: number[];
  /** Relative to its package. */
  script: string;
  packageName?: string;
  /** That of its package, or else its working directory. */
  folder?: string;
  ports: number[];
  isInWorkspace: boolean;
  /** It runs code of its package, and is not a tool such as a bundler's server. */
  isOwnCode: boolean;
  identity: string;
  /** The watchers above it, nearest first. */
  watchers: { pid: number; name: string; identity: string }[];
}

const SOURCE_FILE = /\.[cm]?[jt]sx?$/;

/** The workspace's apps first, and within each group those that listen. `isWanted` spares the look-ups of the rest. */
export async function listApps(
  workspaceFolders: readonly string[],
  isWanted: (member: Member) => boolean = () => true,
): Promise<App[]> {
  const tree = await readProcessTree(workspaceFolders.flatMap((folder) => [folder, realPathOf(folder)]));
  const candidates = tree.filter((one) => isWanted(one) && !isLauncher(one) && !isWorker(one));
  const apps = await Promise.all(candidates.map(async (member) => ({ member, ports: await portsOf(member.pid) })));
  const listening = new Set(apps.filter(({ ports }) => ports.length > 0).map(({ member }) => member));
  const startsOthers = (member: Member): boolean => tree.some((one) => one.ancestors[0] === member && !isWorker(one));
  const isHelper = ({ ancestors: [parent], cwd }: Member): boolean =>
    !!parent && listening.has(parent) && parent.cwd === cwd;
  return apps
    .filter(({ member }) => listening.has(member) || !(startsOthers(member) || isHelper(member)))
    .map(({ member, ports }) => describe(member, ports, tree))
    .sort((a, b) => Number(b.isInWorkspace) - Number(a.isInWorkspace) || Number(!a.ports[0]) - Number(!b.ports[0]));
}

export async function appOnPort(port: number): Promise<App> {
  const [app, other] = (await listApps([])).filter(({ ports }) => ports.includes(port));
  if (!app) throw new InputError(`No app of yours listens on port ${port}.`);
  if (!other) return app;
  throw new InputError(`Processes ${app.pid} and ${other.pid} both listen on port ${port}. Name one by its id.`);
}

/** "shop (src/server.ts)". */
export function titleOf({ packageName, script }: App): string {
  return packageName ? `${packageName} (${script})` : script;
}

function isLauncher({ line }: Member): boolean {
  return watcherOf(line) !== undefined || isPackageManager(line);
}

function isWorker(member: Member): boolean {
  const [parent] = member.ancestors;
  const scriptOf = ({ cwd = '', line }: Member): string => path.resolve(cwd, line.script);
  return !!parent && !!member.line.script && !isLauncher(parent) && scriptOf(parent) === scriptOf(member);
}

async function portsOf(pid: number): Promise<number[]> {
  const ports = new Set((await system.listenersOf(pid)).map(({ port }) => port));
  if (ports.size > 0) ports.delete(inspectorPort(await system.inspectorSettings(pid)));
  return [...ports].sort((a, b) => a - b);
}

function describe(member: Member, ports: number[], tree: Member[]): App {
  const { pid, cwd, line, isInWorkspace, ancestors } = member;
  const entry = entryOf(member);
  const { folder = cwd, name } = packageAround(entry ?? cwd) ?? {};
  const tool = line.script ? toolOf(line) : 'node --eval';
  return {
    ...{ pid, ports, folder, isInWorkspace, packageName: name, identity: identityOf(member) },
    workers: tree.filter((one) => one.ancestors[0] === member && isWorker(one)).map((one) => one.pid),
    script: entry ? path.relative(folder ?? path.dirname(entry), entry).replaceAll(path.sep, '/') || '.' : tool,
    isOwnCode: entry !== undefined || tool === 'next-server',
    watchers: ancestors.flatMap((above) => {
      const name = watcherOf(above.line);
      return name ? { pid: above.pid, name, identity: identityOf(above) } : [];
    }),
  };
}

/** The file of the user's that it runs, by itself or through a tool such as ts-node. */
function entryOf({ cwd = '', line }: Member): string | undefined {
  const given = toolOf(line).startsWith('ts-node')
    ? line.parameters.find((word) => SOURCE_FILE.test(word))
    : line.script;
  const file = given && [given, `${given}.js`].map((name) => path.resolve(cwd, name)).find(fs.existsSync);
  return file && !realPathOf(file).split(path.sep).includes('node_modules') ? file : undefined;
}

function packageAround(start: string | undefined): { folder: string; name?: string } | undefined {
  if (!start || path.dirname(start) === start) return undefined;
  try {
    const manifest = parseJson(fs.readFileSync(path.join(start, 'package.json'), 'utf8'));
    return { folder: start, name: isObject(manifest) && typeof manifest.name === 'string' ? manifest.name : undefined };
  } catch {
    return packageAround(path.dirname(start));
  }
}

function realPathOf(file: string): string {
  return fs.existsSync(file) ? fs.realpathSync(file) : file;
}
