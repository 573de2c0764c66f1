import type { Activity, Run } from '../activity';
import { filterOf, statementOf } from '../templates';
import { guessParent, modelOf } from './guess-parent';

/** The relation that a loop of Django's queries follows, as far as their SQL and their line tell. */
export interface Relation {
  /** Every step of it leads to one row, so a join can fetch it. */
  isSingle: boolean;
  /** As `select_related` takes them: `author`, `author__country`. Several if one line follows several. */
  names: string[];
  /** The name is Django's default, and the source did not confirm it. */
  isDefaultName?: boolean;
  /** The query of the rows where the relation starts. */
  root?: Run;
  /** What the line calls on a relation to many rows: `all`, `filter`. */
  method?: string;
}

/** `get()` asks for this many rows, to say how many it found if it finds more than one. */
const LIMIT_OF_GET = /\bLIMIT 21\b/;
const ON_A_MANAGER =
  /\.(\w+)\.(all|count|exists|filter|exclude|order_by|values|values_list|first|last|latest|earliest|get|aggregate)\(/g;

export function relationOf(run: Run, activity: Activity): Relation {
  const parent = guessParent(run, activity)?.run;
  const own = stepOf(run, parent);
  // The parent of a loop may be a loop, and then the relation starts further up. A parent always started earlier.
  const isNested = parent && parent.commands.length >= activity.settings.thresholds.repeats;
  const outer = isNested ? relationOf(parent, activity) : undefined;
  const [prefix, other] = outer?.names ?? [];
  if (!outer || !prefix || other) return { ...own, root: parent };
  const names = own.names.map((name) => `${prefix}__${name}`);
  const isDefaultName = own.isDefaultName || outer.isDefaultName;
  return { ...own, isSingle: own.isSingle && outer.isSingle, names, isDefaultName, root: outer.root };
}

function stepOf({ shape, site }: Run, parent: Run | undefined): Relation {
  const statement = unquoted(statementOf(shape));
  const text = site.line?.text ?? '';
  const model = modelOf(shape.collection);
  const attributes = [...text.matchAll(/\.(\w+)/g)].map(([, name = '']) => name);
  const [column = ''] = Object.keys(filterOf(shape));

  const managers = [...text.matchAll(ON_A_MANAGER)].map(([, name = '', method]) => ({ name, method }));
  const isSingle = LIMIT_OF_GET.test(statement) && !managers.some(({ method }) => method === 'get');
  if (isSingle && column.endsWith('_id'))
    return { isSingle, names: [model], isDefaultName: !attributes.includes(model) };
  if (isSingle) return { isSingle, names: foreignKeys(parent, model, attributes) };

  // The table of a many-to-many field is named after the model that declares it, and the field.
  const through = /\bJOIN (\w+)/.exec(statement)?.[1] ?? '';
  const declaring = parent && `${parent.shape.collection}_`;
  const field = declaring && through.startsWith(declaring) ? through.slice(declaring.length) : undefined;
  const used =
    managers.find(({ name }) => (field ? name === field : name.includes(model))) ??
    (managers.length === 1 && !field ? managers[0] : undefined);
  const name = used?.name ?? field;
  return { isSingle, names: [name ?? `${model}_set`], isDefaultName: !name, method: used?.method };
}

/** The parent's `_id` columns that are named like the model, or else those that the line reads. */
function foreignKeys(parent: Run | undefined, model: string, attributes: string[]): string[] {
  const statement = unquoted(parent && statementOf(parent.shape));
  const [columns = ''] = statement.split(' FROM ');
  const keys = [...columns.matchAll(/(\w+)\.(\w+)_id\b/g)].map(([, table = '', name = '']) => ({ table, name }));
  const read = keys.filter(({ name }) => attributes.includes(name));
  const named = (read.length > 0 ? read : keys).filter(({ name }) => name === model);
  const joins = [...statement.matchAll(/ ON \((\w+)\.(\w+)_id = (\w+)\./g)];
  const pathTo = (table: string, depth = 0): string[] => {
    const [, from = '', name] = joins.find((join) => join[3] === table) ?? [];
    return name && depth < joins.length && table !== parent?.shape.collection ? [...pathTo(from, depth + 1), name] : [];
  };
  const found = (named.length > 0 ? named : read).map(({ table, name }) => [...pathTo(table), name].join('__'));
  return found.length === 0 && attributes.includes(model) ? [model] : found;
}

function unquoted(statement = ''): string {
  return statement.replace(/["`]/g, '');
}
