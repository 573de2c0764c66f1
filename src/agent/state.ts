import type { IncomingMessage } from 'node:http';
import type { SpoolWriter } from './spool-writer';

/** One recording of this thread. The hooks outlive it, and only forward their calls while there is none. */
export interface Recorder {
  spool: SpoolWriter;
  keepsExchanges: boolean;
  /** Told of each request and named job as it starts, in the context of what started it. */
  onScope?(id: number, request: IncomingMessage | undefined): void;
  nextId(): number;
  /** Tells the collector what `state` has learnt about the process. */
  describeProcess(): void;
  stop(fault?: string): void;
}

export const state = {
  recorder: undefined as Recorder | undefined,
  versions: { node: process.versions.node } as Record<string, string>,
  hookedLibraries: 0,
  notices: new Set<string>(),
};

/** After a fault of our own the counts cannot be trusted, so recording stops and says why. The app goes on. */
export function standDown(error: unknown): undefined {
  state.recorder?.stop(error instanceof Error ? `${error.name}: ${error.message}` : 'an unknown error');
}

/** For our own code that the app or Node calls. It runs only while recording, and never throws. */
export function guarded<A extends unknown[], R>(work: (...args: A) => R): (...args: A) => R | undefined {
  return (...args) => {
    try {
      return state.recorder && work(...args);
    } catch (error) {
      return standDown(error);
    }
  };
}
