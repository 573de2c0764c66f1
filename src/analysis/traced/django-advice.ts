import type { Activity, Run } from '../activity';
import { filterOf, statementOf } from '../templates';
import { relationOf } from './django-relation';
import { guessParent, modelOf } from './guess-parent';

const BY_MANAGER = /\b([A-Z]\w*)\.\w+\.(?:\w+\([^()]*\)\.)*?a?(get|filter)\(|\bget_object_or_404\(\s*([A-Z]\w*)/;
/** These make a new query even where the relation has been prefetched. */
const PAST_THE_CACHE = /^(filter|exclude|order_by|values|values_list|first|last|latest|earliest|get|aggregate)$/;

/** Which of `select_related`, `prefetch_related` and `in_bulk` removes a loop of look-ups. */
export function djangoReadAdvice(run: Run, activity: Activity): string {
  const text = run.site.line?.text ?? '';
  const [column = 'id'] = Object.keys(filterOf(run.shape));
  const parent = guessParent(run, activity)?.run;
  const statement = statementOf(run.shape) ?? '';

  const [, managed, method, fetched] = BY_MANAGER.exec(text) ?? [];
  const model = managed ?? fetched;
  const isOwnModel = model?.toLowerCase() === modelOf(run.shape.collection) || !run.shape.collection.includes('_');
  if (model && isOwnModel) return byManager(model, column, method !== 'filter' || column === 'id');

  const isOneField = /^SELECT [^,]+, [^,]+ FROM /.test(statement) && column === 'id';
  if (
    isOneField &&
    parent?.shape.collection === run.shape.collection &&
    !/_id\b.* FROM /.test(statementOf(parent.shape) ?? '')
  ) {
    return 'Each row loads a field that `only()` or `defer()` left out. Let the queryset fetch that field.';
  }

  const { isSingle, names, isDefaultName, root = parent, method: used } = relationOf(run, activity);
  const queryset = root ? `the queryset of ${root.shape.collection}` : 'the queryset that gives the rows';
  const call = isSingle ? 'select_related' : 'prefetch_related';
  const list = names.map((name) => `"${name}"`).join(', ');
  if (names.length === 0) {
    const inBulk = isSingle ? ' If the loop calls `get()` itself, fetch the rows before it with `in_bulk(keys)`.' : '';
    return `Add \`.${call}(…)\` to ${queryset}, with the name of its relation to ${run.shape.collection}.${inBulk}`;
  }
  if (used && PAST_THE_CACHE.test(used)) {
    return `Add \`.prefetch_related(Prefetch(${list}, queryset=…, to_attr="rows"))\` to ${queryset}, and read \`rows\` in the loop. \`${used}()\` has to move into that queryset, since it always makes a new query.`;
  }
  const doubt = isDefaultName ? ' If the relation has a `related_name`, use that name.' : '';
  const counts = /^SELECT COUNT\(/i.test(statement)
    ? ' To count without fetching the rows, `annotate` it with a `Count`.'
    : '';
  return `Add \`.${call}(${list})\` to ${queryset}.${doubt}${counts}`;
}

function byManager(model: string, column: string, isOneRow: boolean): string {
  if (!isOneRow) {
    return `Fetch the rows before the loop with \`${model}.objects.filter(${column}__in=keys)\`, and group them. Or use \`prefetch_related\`, and read them through the relation.`;
  }
  const field = column === 'id' ? '' : `, field_name="${column}"`;
  const unique = field && ' The field has to be unique.';
  return `Fetch the rows before the loop with \`${model}.objects.in_bulk(keys${field})\`, and look each key up in that dictionary.${unique}`;
}
