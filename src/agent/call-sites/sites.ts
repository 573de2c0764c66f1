import path from 'node:path';
import type { Frame } from '../../trace/records';
import type { Recorder } from '../state';
import type { Method } from '../wrap';
import { isUserScript, scriptIdOf, scriptOf, type Script } from './scripts';

/** A stack of the user's frames. Equal stacks are one object, found by following `outward` from the innermost frame. */
export interface Site {
  frames: readonly UserFrame[];
  outward: Map<UserFrame, Site> | undefined;
  /** What to call a job that starts here. */
  jobName: string;
  writtenTo: Recorder | undefined;
  id: number;
}

export interface UserFrame extends Omit<Frame, 'source'> {
  script: Script;
  /** Where its function starts. */
  functionKey: string;
}

/** Methods that V8 has and Node's types lack. */
export interface CallSite extends NodeJS.CallSite {
  getPosition(): number;
  getScriptHash(): string;
}

const RAW_FRAME_LIMIT = 64;
const MAX_FRAMES = 32;
const MAX_SITES = 20_000;

const root: Site = { frames: [], outward: undefined, jobName: '', writtenTo: undefined, id: 0 };
let siteCount = 0;

/** More about the stack that `captureSite` last took. */
export const lastCapture = { isInTimer: false };

/**
 * The user's frames that led to the call of `hook`. Within the call at `outer`, that is `outer` itself unless code
 * of the user's is running, such as a schema's hook, whose frames then come first.
 * Every call takes the whole stack, since nothing cheaper tells one caller of a helper from another.
 */
export function captureSite(hook: Method, outer: Site | undefined): Site | undefined {
  let site = root;
  let isInTimer = false;
  let isInQueue = false;
  for (const callSite of rawStack(hook)) {
    const name = callSite.getScriptNameOrSourceURL();
    if (!name) continue;
    if (!isUserScript(name)) {
      if (name === 'node:internal/timers') isInTimer = true;
      else if (name === 'node:internal/process/task_queues') isInQueue = true;
      continue;
    }
    const frame = frameOf(callSite, name);
    if (outer) {
      if (site === root && (frame.isAwaiting || frame === outer.frames[0])) return outer;
      if (site !== root && outer.frames.some((other) => other.functionKey === frame.functionKey)) break;
    }
    site = extend(site, frame);
  }
  lastCapture.isInTimer = isInTimer && !isInQueue;
  if (site === root) return outer;
  return outer ? outer.frames.reduce(extend, site) : site;
}

/** Writes the stack, and the scripts it runs through, on first use. */
export function stackIdOf(site: Site, recorder: Recorder): number {
  if (site.writtenTo !== recorder) {
    const frames = site.frames.map(({ script, line, column, functionName, isAwaiting }) => {
      return { source: scriptIdOf(script, recorder), line, column, functionName, isAwaiting };
    });
    site.writtenTo = recorder;
    site.id = recorder.nextId();
    recorder.spool.write({ type: 'stack', id: site.id, frames });
  }
  return site.id;
}

function rawStack(hook: Method): CallSite[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  const holder: { stack?: unknown } = {};
  try {
    Error.prepareStackTrace = keepCallSites;
    Error.stackTraceLimit = RAW_FRAME_LIMIT;
    Error.captureStackTrace(holder, hook);
    // It is text if this call comes from within another stack's formatting.
    return Array.isArray(holder.stack) ? (holder.stack as CallSite[]) : [];
  } finally {
    Error.prepareStackTrace = prepareStackTrace;
    Error.stackTraceLimit = stackTraceLimit;
  }
}

function keepCallSites(_error: Error, callSites: NodeJS.CallSite[]): NodeJS.CallSite[] {
  return callSites;
}

function frameOf(callSite: CallSite, name: string): UserFrame {
  const script = scriptOf(name, callSite.getScriptHash());
  const isAwaiting = callSite.isAsync();
  const key = callSite.getPosition() * 2 + (isAwaiting ? 1 : 0);
  let frame = script.frames.get(key);
  if (!frame) {
    frame = {
      script,
      line: callSite.getLineNumber() ?? 1,
      column: callSite.getColumnNumber() ?? 1,
      functionName: callSite.getFunctionName() ?? undefined,
      isAwaiting: isAwaiting || undefined,
      functionKey: `${name}:${callSite.getEnclosingLineNumber()}:${callSite.getEnclosingColumnNumber()}`,
    };
    script.frames.set(key, frame);
  }
  return frame;
}

function extend(site: Site, frame: UserFrame): Site {
  let next = site.outward?.get(frame);
  if (next) return next;
  if (site.frames.length >= MAX_FRAMES) return site;
  // Forgetting the stacks bounds their memory. The collector knows one that comes again.
  if (++siteCount % MAX_SITES === 0) root.outward = undefined;
  const jobName = frame.functionName || site.jobName || path.basename(frame.script.entry.file);
  next = { frames: [...site.frames, frame], outward: undefined, jobName, writtenTo: undefined, id: 0 };
  (site.outward ??= new Map()).set(frame, next);
  return next;
}
