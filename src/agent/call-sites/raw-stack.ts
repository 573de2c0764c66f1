import { runInNewContext } from 'node:vm';

/** Methods that V8 has and Node's types lack. */
export interface CallSite extends NodeJS.CallSite {
  getPosition(): number;
  getScriptHash(): string;
}

/** A stack as V8 took it. Reading it costs as much again, and can wait. */
export interface RawStack {
  stack?: unknown;
}

const FRAME_LIMIT = 64;

let OwnError: ErrorConstructor | undefined;

/**
 * `new (rawStackClass())()` takes the stack. Every frame costs, so on a hot path the hook itself should do that.
 * The class is another context's `Error`, so the app's settings for stack traces are neither obeyed nor touched.
 */
export function rawStackClass(): new () => RawStack {
  if (!OwnError) {
    OwnError = runInNewContext('Error') as ErrorConstructor;
    OwnError.stackTraceLimit = FRAME_LIMIT;
    OwnError.prepareStackTrace = (_error, callSites) => callSites;
  }
  return OwnError;
}

/** Innermost first. */
export function readStack({ stack }: RawStack): CallSite[] {
  // It is text if this call comes from within another stack's formatting.
  return Array.isArray(stack) ? (stack as CallSite[]) : [];
}

/** Whether a timer's callback is running, rather than something that it awaited or queued. */
export function isInTimer(stack: readonly CallSite[]): boolean {
  const runner = stack.findLast((callSite) => !callSite.isAsync());
  const names = stack.map((callSite) => callSite.getFileName());
  return runner?.getFileName() === 'node:internal/timers' && !names.includes('node:internal/process/task_queues');
}
