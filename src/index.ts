import type { Agent } from './agent/main';
import { AGENT_KEY } from './recording/spool';

/**
 * Runs `work` as a job of this name, so that its round trips are counted together and apart from any others.
 * When nothing is recording, it only calls `work`.
 */
export function scope<T>(name: string, work: () => T): T {
  const agent = Reflect.get(globalThis, Symbol.for(AGENT_KEY)) as Agent | undefined;
  return agent ? agent.scope(name, work) : work();
}
