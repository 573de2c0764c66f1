import { statementOf } from '../../analysis/evidence/templates';
import type { ShapeRecord } from '../../recording/records';

/** A `SELECT` as Django's ORM writes it, with every name quoted and every column under its table or alias. */
export interface Select {
  table: string;
  columns: Column[];
  joins: Join[];
  conditions: Condition[];
  /** It is a `get()`, which asks for 21 rows so as to say how many it found. */
  isGet: boolean;
  isCount: boolean;
  /** It is a `first()`, a `last()` or an aggregate, which prefetched rows do not answer. */
  isDerived: boolean;
}

export interface Column {
  /** The table's name, unless it is joined twice. */
  alias: string;
  name: string;
}

export interface Join {
  table: string;
  alias: string;
  from: Column;
}

export interface Condition extends Column {
  /** Empty for anything but `=` and `IN`. */
  operator: string;
}

const COLUMN = /(?:"(\w+)"|\b(T\d+))\."(\w+)"(?: (=|IN) )?/g;
const JOIN = /JOIN "(\w+)"(?: (T\d+))? ON \(([^)]*)\)/g;
const CLAUSES = /^SELECT (.*?) FROM "(\w+)"(.*?)(?: WHERE (.*?))?((?: GROUP BY | ORDER BY | LIMIT ).*)?$/s;

/** Undefined for SQL that was written by hand. */
export function selectOf(shape: ShapeRecord): Select | undefined {
  const statement = statementOf(shape)?.replaceAll('`', '"') ?? '';
  const [, list = '', table, joined = '', where = '', rest = ''] = CLAUSES.exec(statement) ?? [];
  const [columns, conditions] = [columnsIn(list), columnsIn(where)];
  if (!table || columns.length + conditions.length === 0) return undefined;
  const joins = [...joined.matchAll(JOIN)].flatMap(([, table = '', alias = table, on = '']) => {
    const [from] = columnsIn(on);
    return from ? { table, alias, from } : [];
  });
  const isDerived = /^(SUM|AVG|MIN|MAX)\(/.test(list) || /ORDER BY .* LIMIT 1$/.test(rest);
  return {
    table,
    columns,
    joins,
    conditions,
    isGet: /\bLIMIT 21\b/.test(rest),
    isCount: /^COUNT\(/.test(list),
    isDerived,
  };
}

export function tableOf({ table, joins }: Select, alias: string): string {
  return joins.find((join) => join.alias === alias)?.table ?? table;
}

/** `shop_id` is the column of the field `shop`. */
export function fieldOf({ name }: Column): string {
  return name.replace(/_id$/, '');
}

export function isKey({ name }: Column): boolean {
  return name.endsWith('_id');
}

function columnsIn(sql: string): Condition[] {
  return [...sql.matchAll(COLUMN)].map(([, table, alias = table ?? '', name = '', operator = '']) => ({
    alias,
    name,
    operator,
  }));
}
