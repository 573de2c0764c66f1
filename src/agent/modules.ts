import Module from 'node:module';
import { noteLoad } from './call-sites/scripts';
import { standDown } from './state';
import { wrap } from './wrap';

/** What to do when a file of a library has loaded. */
export interface ModuleHook {
  file: RegExp;
  hook(exports: unknown, file: string): void;
}

/** A module registry, by file. */
export type Modules = NodeJS.Require['cache'];

const { _cache: nodeModules } = Module as unknown as { _cache: Modules };
/** The registry of the module that is being hooked. */
let cache = nodeModules;
const seen = new WeakSet<Module>();
let hooks: readonly ModuleHook[] = [];

/** Hooks go in even between recordings, since a module loads only once. */
export function watchModules(moduleHooks: readonly ModuleHook[]): void {
  hooks = moduleHooks;
  wrap(Module.prototype, 'load', (load) => {
    return function (...args) {
      if (typeof args[0] === 'string') noteLoad(args[0]);
      const result = load.apply(this, args);
      offer(this as Module);
      return result;
    };
  });
}

/** For modules that loaded before the agent, or through a loader that goes around `Module.prototype.load`. */
export function findLoadedModules(modules: Modules = nodeModules): void {
  cache = modules;
  for (const file in modules) if (modules[file]?.loaded) offer(modules[file]);
  cache = nodeModules;
}

/** The exports of a file that has loaded. Nothing is loaded for our sake. */
export function exportsOf<T>(file: string): Partial<T> {
  return (cache[file]?.exports ?? {}) as Partial<T>;
}

function offer(module: Module): void {
  try {
    if (seen.has(module)) return;
    seen.add(module);
    for (const { file, hook } of hooks) if (file.test(module.filename)) hook(module.exports, module.filename);
  } catch (error) {
    standDown(error);
  }
}
