import ts from 'typescript';
import { allPartsOf } from '../effects';
import { asMethodCall, descendants } from '../nodes';
import type { Project } from '../project';
import { resolve } from '../resolve';
import { isReference } from '../scope';
import type { Hook } from './schemas';

/** What can take part in a write of a model: its schema, the schemas of its subdocuments, and global plugins. */
export interface WriteParts {
  hooks: Hook[];
  /** The code that defines fields, and so their validators. */
  definitions: ts.Node[];
  /** The first plugin that cannot be read. */
  opaque?: ts.Node;
}

export function writePartsOf(project: Project, root: ts.NewExpression): WriteParts {
  const found: WriteParts = { hooks: [], definitions: [] };
  const schemas = new Set([root]);
  for (const schema of schemas) {
    const { parts, opaque } = allPartsOf(project, schema, globalPluginsOf(project));
    found.hooks.push(...parts.flatMap(({ hooks }) => hooks));
    found.opaque ??= opaque;
    const definitions = new Set(parts.flatMap((part) => part.definitions));
    for (const definition of definitions) {
      for (const meaning of descendants(definition, mayBeFieldType).map((node) => resolve(project, node))) {
        if (meaning.kind === 'schema') schemas.add(meaning.node);
        else if (meaning.kind === 'object') definitions.add(meaning.node);
      }
    }
    found.definitions.push(...definitions);
  }
  return found;
}

function mayBeFieldType(node: ts.Node): node is ts.Node {
  return isReference(node) || ts.isPropertyAccessExpression(node) || ts.isNewExpression(node);
}

const GLOBAL_PLUGIN = /\b(mongoose|conn\w*|db)\s*\.plugin\(/i;

/** The arguments of `mongoose.plugin(…)` and `connection.plugin(…)`, anywhere in the project. */
function globalPluginsOf(project: Project): ts.Expression[] {
  return project.memo('global plugins', project, () =>
    (project.sources() ?? [])
      .flatMap((file) => (GLOBAL_PLUGIN.test(project.read(file) ?? '') && project.parse(file)) || [])
      .flatMap((source) => descendants(source, ts.isCallExpression))
      .filter((call) => asMethodCall(call)?.name === 'plugin' && GLOBAL_PLUGIN.test(`${call.expression.getText()}(`))
      .flatMap((call) => call.arguments.slice(0, 1)),
  );
}
