import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { AnyMap, LEAST_UPPER_BOUND, originalPositionFor, type TraceMap, traceSegment } from '@jridgewell/trace-mapping';
import { decode } from '../platform/encoding';
import { type Outline, outlineOf } from '../recording/line-digests';
import type { Frame } from '../recording/records';
import type { ScriptEntry, SpoolStart } from '../recording/spool';
import type { Shared } from './shared';

export interface Positions {
  addScript(script: ScriptEntry): void;
  /** The frame in the original source, whose record is emitted on first use. Undefined for a bundled library's frame. */
  original(frame: Frame): Frame | undefined;
}

interface Script extends ScriptEntry {
  trace: TraceMap | undefined;
  /** By the name that the script or its map gives the file. */
  sources: Map<string, { id: number; indents?: number[] }>;
}

const LIBRARY = /(^|[\\/])node_modules[\\/]|^(webpack|turbopack):\/\/[^/]*\/(webpack|\[turbopack\])\//;

export function createPositions({ header, sharedFolder, nextId, emit }: Shared, start: SpoolStart): Positions {
  const scripts = new Map<number, Script>();

  function original(frame: Frame): Frame | undefined {
    const script = scripts.get(frame.source);
    if (!script) return undefined;
    if (!script.trace) {
      const column = frame.column - (frame.line === 1 && script.startsWithByteOrderMark ? 1 : 0);
      return inSource({ ...frame, column }, script, script.file, script.outline);
    }
    const { trace } = script;
    const needle = { line: frame.line, column: frame.column - 1 };
    const isCovered = traceSegment(trace, needle.line - 1, needle.column) !== null;
    const found = originalPositionFor(trace, isCovered ? needle : { ...needle, bias: LEAST_UPPER_BOUND });
    if (found.source === null) return undefined;
    const at = trace.resolvedSources.indexOf(found.source);
    const name = `${trace.sourceRoot ? trace.sourceRoot.replace(/\/?$/, '/') : ''}${trace.sources[at]}`;
    if (LIBRARY.test(name)) return undefined;
    const text = script.sources.has(name) ? undefined : trace.sourcesContent?.[at];
    return inSource(
      { ...frame, line: found.line, column: found.column + 1 },
      script,
      name,
      text ? outlineOf(text) : undefined,
    );
  }

  function inSource(frame: Frame, script: Script, name: string, known: Outline | undefined): Frame {
    let source = script.sources.get(name);
    if (!source) {
      const file = onThisMachine(pathOf(name, script.map?.file ?? script.file, start.cwd));
      const { indents, ...text }: Partial<Outline> = known ?? readIfUnchanged(file, script.readAtEpochMs);
      script.sources.set(name, (source = { id: nextId(), indents }));
      emit({
        type: 'source',
        id: source.id,
        file: path.relative(header.root, file).replaceAll(path.sep, '/'),
        ...text,
      });
    }
    return { ...frame, source: source.id, indent: source.indents?.[frame.line - 1] };
  }

  /** A container sees the project under another path. The spool folder or the working directory links the two. */
  function onThisMachine(file: string): string {
    if (!sharedFolder || sharedFolder === start.folder) return file;
    const candidates = [
      path.resolve(sharedFolder, path.relative(start.folder, file)),
      path.resolve(header.root, path.relative(start.cwd, file)),
    ];
    return candidates.find((candidate) => fs.existsSync(candidate)) ?? file;
  }

  return {
    addScript: (script) => void scripts.set(script.id, { ...script, trace: parseMap(script), sources: new Map() }),
    original,
  };
}

/** An unreadable map leaves the positions in the generated file. */
function parseMap({ map }: ScriptEntry): TraceMap | undefined {
  try {
    return map && new AnyMap(map.json);
  } catch {
    return undefined;
  }
}

/** Bundlers name a source by a URL of their own, relative to the project: `webpack://app/./src/a.ts?1c2d`. */
function pathOf(name: string, mapFile: string, cwd: string): string {
  if (name.startsWith('file:')) return fileURLToPath(name);
  const bundled = /^[\w-]{2,}:\/\/[^/]*\/(?:\([\w-]+\)\/|\[project\]\/)?([^?]*)/.exec(name)?.[1];
  if (bundled !== undefined) return path.resolve(cwd, bundled);
  return path.resolve(cwd, path.dirname(mapFile), name);
}

function readIfUnchanged(file: string, sinceEpochMs: number): Partial<Outline> & { isStale?: true } {
  try {
    const { text } = decode(fs.readFileSync(file));
    return fs.statSync(file).mtimeMs > sinceEpochMs ? { isStale: true } : outlineOf(text);
  } catch {
    return {};
  }
}
