import type { Activity, Run } from '../../analysis/evidence/activity';
import { guessParent, modelOf } from '../../analysis/evidence/guess-parent';
import { type ManagerCall, managerCallsIn } from './managers';
import { type FieldOf, fieldsNear } from './models';
import { type Column, fieldOf, isKey, type Select, selectOf, tableOf } from './select';

/** The relation that a loop of Django's queries follows, as far as their SQL, their line and the models tell. */
export interface Relation {
  /** The query of the rows where it starts. */
  root: Run;
  /** As `select_related` takes them: `author`, `author__country`. Several if the line may follow several. */
  names: string[];
  /** Every step of it leads to one row, so a join can fetch it. */
  isSingle: boolean;
  /** The name is Django's default, and the source did not confirm it. */
  isDefaultName?: boolean;
  /** The loop filters, orders or adds up the related rows, which makes a new query even if they are prefetched. */
  isRefined?: boolean;
  /** The loop's line may go round the relation, as `Book.objects.filter(author=author)` does. */
  isUnseen?: boolean;
}

interface Clues {
  select: Select;
  /** What the loop's line reads, and calls on managers. */
  attributes: string[];
  calls: ManagerCall[];
  declared: FieldOf;
}

const FROM_THE_CACHE = /^a?(all|count|exists)$/;

/** Undefined if no earlier query has rows that the relation could start at. */
export function relationOf(run: Run, activity: Activity): Relation | undefined {
  const select = selectOf(run.shape);
  if (!select) return undefined;
  const code = run.site.line?.code ?? '';
  const clues = {
    select,
    attributes: [...code.matchAll(/\.(\w+)/g)].map(([, name = '']) => name),
    calls: managerCallsIn(code).filter(({ model }) => !model),
    declared: fieldsNear(activity.project, run.site.place?.file),
  };
  const earlier = activity.runs.slice(0, activity.runs.indexOf(run)).reverse();
  for (const root of [guessParent(run, activity)?.run ?? [], earlier].flat()) {
    const rows = selectOf(root.shape);
    const step = rows && stepFrom(rows, clues);
    if (step) return fromItsStart({ ...step, root }, activity);
  }
  return undefined;
}

/** The call on a model's own manager that sent a run's queries. A comprehension's line may hold its parent's. */
export function ownManagerCall(run: Run, { runs }: Activity): ManagerCall | undefined {
  const { collection } = run.shape;
  const calls = managerCallsIn(run.site.line?.code ?? '').filter(({ model }) => model && isTableOf(collection, model));
  const before = runs.slice(0, runs.indexOf(run)).filter((other) => isOnOneLine(other, run));
  return before.some(({ shape }) => shape.collection === collection) && calls.length < 2 ? undefined : calls[0];
}

/** Rows that came by a loop or a prefetch have no queryset of their own, so the relation starts further up. */
function fromItsStart(relation: Relation, activity: Activity): Relation {
  const { root } = relation;
  const before = activity.runs[activity.runs.indexOf(root) - 1];
  const isPrefetch = before && isOnOneLine(before, root) && selectOf(root.shape)?.conditions.at(-1)?.operator === 'IN';
  const isLoop = root.commands.length >= activity.settings.thresholds.repeats && !ownManagerCall(root, activity);
  const outer = isPrefetch || isLoop ? relationOf(root, activity) : undefined;
  const [prefix, other] = outer?.names ?? [];
  if (!outer || !prefix || other || outer.isRefined) return relation;
  return {
    ...relation,
    root: outer.root,
    names: relation.names.map((name) => `${prefix}__${name}`),
    isSingle: relation.isSingle && outer.isSingle,
    isDefaultName: relation.isDefaultName || outer.isDefaultName,
  };
}

function stepFrom(rows: Select, clues: Clues): Omit<Relation, 'root'> | undefined {
  const { conditions, columns, table, isGet } = clues.select;
  const [first] = conditions;
  const isByPrimaryKey = first?.alias === table && !isKey(first) && first.name === columns[0]?.name;
  if (isByPrimaryKey && conditions.length === 1) {
    const names = foreignKeys(rows, clues);
    return names.length > 0 ? { names, isSingle: isGet } : undefined;
  }
  const keys = conditions.filter((condition) => isKey(condition) && condition.operator);
  return keys.map((key) => backwards(rows, key, clues)).find(Boolean);
}

/** The keys among `rows` that lead to the loop's table. Of several, those that the line reads. */
function foreignKeys(rows: Select, { select, attributes, declared }: Clues): string[] {
  const model = modelOf(select.table);
  const isJoined = (key: Column): boolean =>
    rows.joins.some(({ from }) => from.alias === key.alias && from.name === key.name);
  const keys = rows.columns.filter((key) => isKey(key) && !isJoined(key));
  const targetOf = (key: Column): string | undefined => declared(tableOf(rows, key.alias), fieldOf(key))?.target;
  const isRead = (key: Column): boolean => attributes.includes(fieldOf(key));
  const fitting = keys.filter((key) => (targetOf(key) ?? fieldOf(key)) === model);
  // A generic key has a column that ends in `_id` too, and no relation of that name.
  const unknown = keys.filter((key) => targetOf(key) === undefined && isRead(key) && key.name !== 'object_id');
  const found = [fitting.filter(isRead), unknown, fitting].find(({ length }) => length > 0) ?? [];
  return found.flatMap((key) => pathTo(rows, key.alias, fieldOf(key)) ?? []);
}

/** From the rows that `key` points at to those that hold it, directly or through a table of pairs. */
function backwards(rows: Select, key: Column, clues: Clues): Omit<Relation, 'root'> | undefined {
  const { select, calls, attributes, declared } = clues;
  const holder = tableOf(select, key.alias);
  const target = declared(holder, fieldOf(key))?.target ?? fieldOf(key).replace(/^(from|to)_/, '');
  const owner = rows.columns.find(({ alias }) => isTableOf(tableOf(rows, alias), target))?.alias;
  if (!owner) return undefined;

  const isSingle = select.isGet && !calls.some(({ methods }) => methods.some((method) => /^a?get/.test(method)));
  const ownerTable = tableOf(rows, owner);
  const pairs = pairsOf(holder, ownerTable, clues);
  const declaring = pairs?.table ?? holder;
  const usual = `${modelOf(declaring)}${isSingle ? '' : '_set'}`;
  const field = declared(declaring, pairs?.field ?? fieldOf(key));
  const isForwards = declaring === ownerTable && !key.name.startsWith('to_');
  const isOwnThrough = !pairs && holder !== select.table;
  const told = pairs && isForwards ? pairs.field : field && !isOwnThrough ? (field.relatedName ?? usual) : undefined;
  const name = told ?? (attributes.includes(usual) ? usual : calls.length === 1 ? calls[0]?.manager : undefined);
  const path = (name ?? !isOwnThrough) && pathTo(rows, owner, name ?? usual);
  if (!path || !/^\w+$/.test(path)) return undefined;

  const call = calls.find(({ manager }) => manager === name);
  const isRefined = call
    ? !call.methods.every((method) => FROM_THE_CACHE.test(method))
    : select.conditions.length > 1 || select.isDerived;
  return { names: [path], isSingle, isDefaultName: !name, isRefined, isUnseen: !isSingle && !call };
}

/** The table of a many-to-many field is named after the model that declares it, and the field. A count reads only that. */
function pairsOf(
  holder: string,
  owner: string,
  { select, declared }: Clues,
): { table: string; field: string } | undefined {
  if (holder === select.table && select.columns.length > 0) return undefined;
  const appOf = (table: string): string => table.slice(0, table.lastIndexOf('_') + 1);
  return [...holder.matchAll(/_/g)]
    .map(({ index }) => ({ table: holder.slice(0, index), field: holder.slice(index + 1) }))
    .find(
      ({ table, field }) =>
        table === select.table || declared(table, field) || (appOf(table) && appOf(table) === appOf(owner)),
    );
}

/** `shop__country`, for the field `country` of a table that was joined by `shop_id`. */
function pathTo(rows: Select, alias: string, name: string): string | undefined {
  const at = rows.joins.findIndex((join) => join.alias === alias);
  const from = rows.joins[at]?.from;
  if (!from) return name;
  return isKey(from)
    ? pathTo({ ...rows, joins: rows.joins.slice(0, at) }, from.alias, `${fieldOf(from)}__${name}`)
    : undefined;
}

/** By Django's default, or by a `db_table` such as `order_items`. */
function isTableOf(table: string, model: string): boolean {
  const name = model.toLowerCase();
  return [name, `${name}s`].some((word) => table.endsWith(`_${word}`) || table.replaceAll('_', '') === word);
}

function isOnOneLine({ site: a }: Run, { site: b }: Run): boolean {
  return a.place !== undefined && a.place.file === b.place?.file && a.place.line === b.place.line;
}
