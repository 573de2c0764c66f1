import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { findSourceMap } from 'node:module';
import path from 'node:path';
import { performance } from 'node:perf_hooks';
import { unescape } from 'node:querystring';
import { fileURLToPath } from 'node:url';
import { outlineOf } from '../../recording/line-digests';
import type { Frame } from '../../recording/records';
import type { ScriptEntry } from '../../recording/spool';
import type { Recorder } from '../state';
import { compiledText } from './compiled-text';

export interface UserFrame extends Omit<Frame, 'source'> {
  script: Script;
  /** Where its function starts. */
  functionKey: string;
}

/** One version of one of the user's files. */
export interface Script {
  hash: string;
  entry: Omit<ScriptEntry, 'type' | 'id'>;
  frames: Map<number, UserFrame>;
  writtenTo: Recorder | undefined;
  id: number;
}

const LIBRARY = /[\\/]node_modules[\\/]/;
const PATH_OR_URL = /^([\\/]|[a-z]:[\\/]|[\w-]+:\/\/)/i;
const MAP_COMMENT = /^\/\/[#@] sourceMappingURL=(\S+)/;
const BYTE_ORDER_MARK = '\ufeff';
/** A checkout or a copy writes a source and its build within moments of each other, in any order. */
const COPY_SLACK_MS = 2000;

const verdicts = new Map<string, boolean>([[__filename, false]]);
const scripts = new Map<string, Script[]>();
const loadedAtEpochMs = new Map<string, number>();

export function isUserScript(name: string): boolean {
  let verdict = verdicts.get(name);
  if (verdict === undefined) verdicts.set(name, (verdict = PATH_OR_URL.test(name) && !LIBRARY.test(name)));
  return verdict;
}

export function noteLoad(file: string): void {
  if (!LIBRARY.test(file)) loadedAtEpochMs.set(file, Date.now() + 1);
}

/** `hash` is V8's digest of the text it compiled, which tells a reloaded file from its earlier self. */
export function scriptOf(name: string, hash: string): Script {
  const versions = scripts.get(name) ?? [];
  for (const script of versions) if (script.hash === hash) return script;
  const script = { hash, entry: describe(name, hash), frames: new Map(), writtenTo: undefined, id: 0 };
  scripts.set(name, [script, ...versions.slice(0, 3)]);
  return script;
}

export function scriptIdOf(script: Script, recorder: Recorder): number {
  if (script.writtenTo !== recorder) {
    script.writtenTo = recorder;
    script.id = recorder.nextId();
    recorder.spool.write({ type: 'script', id: script.id, ...script.entry });
  }
  return script.id;
}

function describe(name: string, hash: string): Script['entry'] {
  const file = name.startsWith('file:') ? fileURLToPath(name) : name;
  const readAtEpochMs = loadedAtEpochMs.get(file) ?? performance.timeOrigin;
  const disk = read(file);
  const textOnDisk = [disk?.text, disk?.text.replace(BYTE_ORDER_MARK, '')].find(
    (text) => text && sha256(text) === hash,
  );

  // The text differs from the file's if a loader compiled it, or if the file has been edited since.
  const payload = textOnDisk === undefined ? findSourceMap(name)?.payload : undefined;
  if (payload) {
    // tsx calls the source of an `.mts` or `.cts` file `.ts`.
    const sources = /\.[cm]ts$/.test(file) && payload.sources.length === 1 ? [file] : payload.sources;
    return { file, readAtEpochMs, map: { json: JSON.stringify({ ...payload, sources }), file } };
  }
  const text = textOnDisk ?? compiledText(hash, isUserScript);
  if (text === undefined) return { file, readAtEpochMs };

  const map = mapOf(text, file, textOnDisk === undefined ? readAtEpochMs : Infinity);
  if (map) {
    const builtAtEpochMs = disk && textOnDisk !== undefined ? disk.changedAtEpochMs + COPY_SLACK_MS : Infinity;
    return { file, map, readAtEpochMs: Math.min(readAtEpochMs, builtAtEpochMs) };
  }
  // Node's own type stripping keeps the positions but blanks the types, so that text is not the user's.
  if (textOnDisk === undefined && /\.[cm]?ts$/.test(file)) return { file, readAtEpochMs };
  return { file, readAtEpochMs, outline: outlineOf(text), startsWithByteOrderMark: text[0] === BYTE_ORDER_MARK };
}

function mapOf(text: string, file: string, unchangedSinceEpochMs: number): ScriptEntry['map'] {
  const comments = text.split('\n').filter((line) => MAP_COMMENT.test(line));
  const url = MAP_COMMENT.exec(comments.at(-1) ?? '')?.[1];
  if (!url) return undefined;
  if (url.startsWith('data:')) return { json: Buffer.from(url.slice(url.indexOf(',') + 1), 'base64').toString(), file };
  for (const name of [url, unescape(url)]) {
    const mapFile = path.resolve(path.dirname(file), name);
    const map = read(mapFile);
    if (map) return map.changedAtEpochMs > unchangedSinceEpochMs ? undefined : { json: map.text, file: mapFile };
  }
  return undefined;
}

function read(file: string): { text: string; changedAtEpochMs: number } | undefined {
  try {
    const stats = fs.statSync(file);
    return stats.isFile() ? { text: fs.readFileSync(file, 'utf8'), changedAtEpochMs: stats.mtimeMs } : undefined;
  } catch {
    return undefined;
  }
}

function sha256(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}
