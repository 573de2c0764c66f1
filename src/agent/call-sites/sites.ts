import path from 'node:path';
import type { Recorder } from '../state';
import { type CallSite, type RawStack, readStack } from './raw-stack';
import { isUserScript, scriptIdOf, scriptOf, type UserFrame } from './scripts';

/** A stack of the user's frames. Equal stacks are one object, found by following `outward` from the innermost frame. */
export interface Site {
  frames: readonly UserFrame[];
  outward: Map<UserFrame, Site> | undefined;
  /** What to call a job that starts here. */
  jobName: string;
  writtenTo: Recorder | undefined;
  id: number;
}

const MAX_FRAMES = 32;
const MAX_SITES = 20_000;

const root: Site = { frames: [], outward: undefined, jobName: '', writtenTo: undefined, id: 0 };
let siteCount = 0;

/** A call of the user's, whose site is worked out when it is first needed. */
export interface Call {
  unread: RawStack | undefined;
  site: Site | undefined;
}

export function siteOf(call: Call | undefined): Site | undefined {
  if (call?.unread) {
    call.site = siteOfStack(readStack(call.unread), undefined);
    call.unread = undefined;
  }
  return call?.site;
}

/**
 * The user's frames in a stack. Within the call at `outer`, that is `outer` itself unless code
 * of the user's is running, such as a schema's hook, whose frames then come first.
 * Every call takes the whole stack, since nothing cheaper tells one caller of a helper from another.
 */
export function siteOfStack(stack: readonly CallSite[], outer: Site | undefined): Site | undefined {
  let site = root;
  for (const callSite of stack) {
    const name = callSite.getScriptNameOrSourceURL();
    if (!name || !isUserScript(name)) continue;
    const frame = frameOf(callSite, name);
    if (outer) {
      if (site === root && (frame.isAwaiting || frame === outer.frames[0])) return outer;
      if (site !== root && outer.frames.some((other) => other.functionKey === frame.functionKey)) break;
    }
    site = extend(site, frame);
  }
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
