import path from 'node:path';
import { modelOf } from '../../analysis/evidence/guess-parent';
import { linesOf } from '../../analysis/sites/frames';
import { foldersAbove, type Project } from '../../languages/javascript/parsing/project';
import { ARGUMENTS, endOfBlock } from '../../languages/python/lines';

/** A relation as its model declares it. */
export interface Field {
  /** The model that it leads to, in lower case. */
  target: string;
  relatedName?: string;
}

/** Undefined where the source does not show the field: it is inherited, or its model is somewhere unusual. */
export type FieldOf = (table: string, name: string) => Field | undefined;

const RELATION = new RegExp(
  String.raw`^\s+(\w+) = [\w.]*(?:ForeignKey|OneToOneField|ManyToManyField)(${ARGUMENTS})`,
  'gm',
);
const TARGET = /(?:\bto\s*=|^\((?!\s*\w+\s*=))\s*["']?(?:\w+\.)*(\w+)/;

/** The table `shop_sale` is the class `Sale` in `shop/models.py`, which is sought in the folders above `file`. */
export function fieldsNear(project: Project, file: string | undefined): FieldOf {
  return (table, name) =>
    project.memo('django fields', `${file} ${table}`, () => fieldsOfTable(project, file ?? '', table)).get(name);
}

function fieldsOfTable(project: Project, near: string, table: string): Map<string, Field> {
  const model = modelOf(table);
  const app = table.slice(0, -model.length - 1);
  const files = foldersAbove(near).flatMap((folder) =>
    ['models.py', `models/${model}.py`].map((name) => path.posix.join(folder, app, name)),
  );
  for (const lines of files.map((file) => linesOf(project, file))) {
    const first = lines.findIndex((line) => /^class (\w+)/.exec(line)?.[1]?.toLowerCase() === model);
    if (first < 0) continue;
    const body = lines.slice(first, endOfBlock(lines, first) + 2).join('\n');
    return new Map([...body.matchAll(RELATION)].map(([, name = '', given = '']) => [name, fieldFrom(given, model)]));
  }
  return new Map();
}

function fieldFrom(given: string, model: string): Field {
  const target = TARGET.exec(given)?.[1]?.toLowerCase() ?? '';
  return {
    target: { self: model, auth_user_model: 'user', get_user_model: 'user' }[target] ?? target,
    relatedName: /\brelated_name\s*=\s*["']([^"']*)/.exec(given)?.[1],
  };
}
