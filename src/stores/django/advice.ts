import type { Activity, Run } from '../../analysis/evidence/activity';
import { guessParent } from '../../analysis/evidence/guess-parent';
import type { ManagerCall } from './managers';
import { ownManagerCall, type Relation, relationOf } from './relation';
import { isKey, type Select, selectOf } from './select';

const WRITES: Record<string, string> = {
  INSERT: 'Collect the objects in the loop, and save them with one `bulk_create(objects)`.',
  UPDATE:
    'Change the objects in the loop, and save them with one `bulk_update(objects, fields)`, or use the queryset’s `update()`.',
  DELETE: 'Collect the keys in the loop, and delete them with one `filter(pk__in=keys).delete()`.',
};

/** Which call of the ORM removes a loop. Undefined for SQL that was written by hand. */
export function djangoAdvice(run: Run, activity: Activity): string | undefined {
  const code = run.site.line?.code ?? '';
  if (/\.execute\(/.test(code)) return undefined;
  if (run.shape.access !== 'read') return writeAdvice(run, code);
  const select = selectOf(run.shape);
  if (!select) return undefined;

  const call = ownManagerCall(run, activity);
  if (call) return managerAdvice(call, select);
  if (/refresh_from_db\(/.test(code))
    return 'Fetch the rows again with one `in_bulk(keys)`, in place of a `refresh_from_db()` for each.';
  const parent = guessParent(run, activity)?.run;
  const rows = parent && selectOf(parent.shape);
  if (rows && isDeferred(select, rows))
    return 'Each row loads a field that `only()` or `defer()` left out. Let the queryset fetch that field.';
  const relation = relationOf(run, activity);
  return relation
    ? relationAdvice(relation, relation.root.shape.collection, select.isCount)
    : generalAdvice(select, rows);
}

function writeAdvice({ shape }: Run, code: string): string | undefined {
  const advice = WRITES[shape.command];
  if (advice && /\.(add|remove|set)\(/.test(code) && !/\.(create|save|update|delete)\(/.test(code))
    return 'Give all the objects to one call, as in `add(*objects)`. For many owners, write the rows of the relation’s `through` model in bulk.';
  return advice && `${advice} That skips each object’s own \`save()\` and \`delete()\`.`;
}

function managerAdvice({ model, manager, methods }: ManagerCall, { table, conditions, isGet }: Select): string {
  const [key, other] = conditions;
  const rows = `${model}.${manager}`;
  const creates = methods.some((method) => method.endsWith('_or_create'))
    ? ' Save the missing ones with one `bulk_create(objects)`.'
    : '';
  if (!key || other || key.alias !== table || key.operator !== '=')
    return `Fetch the rows for all turns before the loop, with one query on \`${rows}\`, and group them by their keys.${creates}`;
  if (!isGet && key.name !== 'id')
    return `Fetch the rows before the loop with \`${rows}.filter(${key.name}__in=keys)\`, and group them.`;
  const field = key.name === 'id' ? '' : `, field_name="${key.name}"`;
  const unique = field && ' The field has to be unique.';
  return `Fetch the rows before the loop with \`${rows}.in_bulk(keys${field})\`, and look each key up in that dictionary.${unique}${creates}`;
}

/** Django fetches such a field together with the primary key. */
function isDeferred({ table, columns, isGet }: Select, rows: Select): boolean {
  const [, field, more] = columns;
  const fetched = rows.columns.filter(({ alias }) => alias === table);
  return isGet && !!field && !more && fetched.length > 0 && !fetched.some(({ name }) => name === field.name);
}

/** `table` is that of the rows where the relation starts. */
export function relationAdvice(
  { names, isSingle, isDefaultName, isRefined, isUnseen }: Omit<Relation, 'root'>,
  table: string,
  isCount: boolean,
): string {
  const list = names.map((name) => `"${name}"`).join(', ');
  const queryset = `the queryset of ${table}`;
  const main = isRefined
    ? `Add \`.prefetch_related(Prefetch(${list}, queryset=…, to_attr="rows"))\` to ${queryset}, and work on the list \`rows\` in the loop. Filter and order in that inner queryset, since on the relation it makes a new query.`
    : `Add \`.${isSingle ? 'select_related' : 'prefetch_related'}(${list})\` to ${queryset}${isUnseen ? ', and read the rows through that relation' : ''}.`;
  const doubt = isDefaultName && 'If the relation has a `related_name`, use that name.';
  const counts = isCount && 'To count without fetching the rows, `annotate` it with a `Count`.';
  return [main, doubt, counts].filter(Boolean).join(' ');
}

/** Names no relation, since a wrong name is worse than none. */
function generalAdvice({ table, isGet, conditions }: Select, rows: Select | undefined): string {
  const isGeneric = rows?.columns.some(({ name }) => name === 'content_type_id');
  const call = isGet && !isGeneric ? 'select_related' : 'prefetch_related';
  const own = isGet && !conditions.some(isKey) ? 'with `in_bulk(keys)`' : 'with one query';
  return `If the loop follows a relation to ${table}, add \`.${call}(…)\` with its name to the queryset that gives the rows. Otherwise fetch them before the loop, ${own}.`;
}
