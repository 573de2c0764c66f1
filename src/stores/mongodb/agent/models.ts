import { type Recorder, state } from '../../../agent/state';
import type { ModelRecord } from '../../../recording/records';

type HookTable = Map<string, { fn: { name: string } }[]>;
type Accessors = { name: string }[] | undefined;

interface Model {
  modelName: string;
  baseModelName?: string;
  discriminators?: object;
  collection: { collectionName: string };
  base: { options: Record<string, unknown> };
  schema: {
    s: { hooks: Record<'_pres' | '_posts', HookTable> };
    statics: object;
    options: Record<string, unknown>;
    paths: Record<string, { getters: Accessors; setters: Accessors }>;
  };
}

/** The hooks and setters that Mongoose gives every schema, and those of `timestamps`. */
const MONGOOSE_OWN =
  /^(validateBeforeSave|(save|remove)Sub[dD]ocs|timestampsPre|_setTimestamps|shardingPlugin|trackTransaction|resetId|immutableSetter)/;
const QUERY_OPTIONS = ['collation', 'sanitizeFilter', 'translateAliases'];

const described = new WeakMap<Recorder, WeakSet<object>>();

/** Tells once what a model is really made of, which plugins and other files may hide from a reader of its source. */
export function describeModel(model: unknown): void {
  const { recorder } = state;
  if (!recorder || typeof model !== 'function') return;
  const seen = described.get(recorder) ?? new WeakSet();
  if (seen.has(model)) return;
  described.set(recorder, seen.add(model));
  try {
    recorder.spool.write(recordOf(model as unknown as Model));
  } catch {
    // A model of another make is judged by its source alone. The counts do not depend on it.
  }
}

function recordOf({ modelName, baseModelName, discriminators, collection, base, schema }: Model): ModelRecord {
  const isAdded = ({ name }: { name: string }): boolean => !MONGOOSE_OWN.test(name);
  const hooks: Record<string, number> = {};
  for (const [operation, list] of [...schema.s.hooks._pres, ...schema.s.hooks._posts]) {
    const { length } = list.filter(({ fn }) => isAdded(fn));
    if (length > 0) hooks[operation] = (hooks[operation] ?? 0) + length;
  }
  const paths = Object.entries(schema.paths);
  return {
    type: 'model',
    name: String(modelName),
    collection: String(collection.collectionName),
    hooks,
    statics: Object.keys(schema.statics),
    accessors: paths.flatMap(([path, { getters = [], setters = [] }]) =>
      [...getters, ...setters].some(isAdded) ? [path] : [],
    ),
    options: [
      ...QUERY_OPTIONS.filter((name) => schema.options[name] ?? base.options[name]),
      ...(baseModelName || discriminators ? ['discriminator'] : []),
    ],
  };
}
