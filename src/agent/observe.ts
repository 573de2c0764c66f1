import { findLoadedModules, type Modules } from './modules';
import { runningTarget, startRecorder } from './recorder';
import { abandonRoundTrips, writeRoundTrips } from './round-trips';
import { state, type Recorder } from './state';

/** A recording that code in this very thread makes and reads, as a test does. */
export interface Observation {
  /** For a module registry besides Node's. Returns whether it had a library that was not hooked yet. */
  hookLibrariesIn(modules: Modules): boolean;
  /** Writes all that has happened. The last flush also writes the round trips that are still under way. */
  flush(options: { isLast: boolean }): void;
  end(): void;
}

/** A recording that is on, as in one of the editor's terminals, waits until the observation ends. */
export function observe(folder: string, onScope: Recorder['onScope']): Observation {
  const interrupted = runningTarget();
  state.recorder?.stop();
  const failure = startRecorder({ folder, onScope, keepsExchanges: false, makesFolder: false, isOn: () => true });
  if (failure) throw new Error(`Round trips cannot be counted, since ${failure}.`);
  return {
    hookLibrariesIn(modules) {
      const before = state.hookedLibraries;
      findLoadedModules(modules);
      return state.hookedLibraries > before;
    },
    flush({ isLast }) {
      if (isLast) abandonRoundTrips();
      else writeRoundTrips();
      state.recorder?.spool.flush();
    },
    end() {
      state.recorder?.stop();
      if (interrupted?.isOn()) startRecorder(interrupted);
    },
  };
}
