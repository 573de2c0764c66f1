import ts from 'typescript';
import { resolve } from '../../../languages/javascript/names/resolve';
import { isReference } from '../../../languages/javascript/names/scope';
import { asMethodCall, descendants, lastName, type MethodCall } from '../../../languages/javascript/parsing/nodes';
import type { Project } from '../../../languages/javascript/parsing/project';
import { sourcesNaming } from '../../../languages/javascript/parsing/word-index';
import { isEmbedsMember } from './earlier-fixes';
import { type Hook, partsOfPlugin, partsOfSchema, type SchemaParts } from './schemas';

/** What can take part in a write of a model: its schema, the schemas of its subdocuments, and global plugins. */
export interface WriteParts {
  hooks: Hook[];
  /** The code that defines fields, and so their validators. */
  definitions: ts.Node[];
  /** The first plugin that cannot be read. */
  opaque?: ts.Node;
}

export function writePartsOf(project: Project, root: ts.NewExpression): WriteParts {
  return project.memo('write parts', root, () => gatherParts(project, root));
}

function gatherParts(project: Project, root: ts.NewExpression): WriteParts {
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

/** The arguments of `mongoose.plugin(…)` and `connection.plugin(…)`, by whatever name, anywhere in the project. */
export function globalPluginsOf(project: Project): ts.Expression[] {
  const isGlobal = ({ name, receiver }: MethodCall) => {
    const meaning = name === 'plugin' ? resolve(project, receiver) : undefined;
    if (meaning?.kind === 'library' && /^mongoose\b/.test(meaning.path)) return true;
    return (
      meaning !== undefined && meaning.kind !== 'schema' && /^(mongoose|conn\w*|db)$/i.test(lastName(receiver) ?? '')
    );
  };
  return project.memo('global plugins', project, () =>
    sourcesNaming(project, 'plugin', /\.plugin\(/)
      .flatMap((source) => descendants(source, ts.isCallExpression))
      .flatMap((call) => asMethodCall(call) ?? [])
      .filter(isGlobal)
      .flatMap(({ call }) => call.arguments.slice(0, 1)),
  );
}

/** A schema's own parts, and those of the project's plugins that it uses. `opaque` is the first plugin that cannot be read. */
export function allPartsOf(
  project: Project,
  schema: ts.NewExpression,
  morePlugins: ts.Expression[] = [],
): { parts: SchemaParts[]; opaque?: ts.Node } {
  const own = partsOfSchema(schema);
  const parts = [{ ...own, plugins: [...own.plugins, ...morePlugins] }];
  const seen = new Set<ts.Node>();
  let opaque: ts.Node | undefined;
  for (const { plugins, escape } of parts) {
    const handedTo = escape && ts.isCallExpression(escape) ? [escape.expression] : [];
    for (const plugin of [...plugins, ...handedTo]) {
      if (isEmbedsMember(plugin, /^(copy|upkeep)$/)) continue;
      const meaning = resolve(project, plugin);
      const parameter = meaning.kind === 'function' ? meaning.node.parameters[0] : undefined;
      if (!parameter) opaque ??= plugin;
      else if (!seen.has(parameter)) parts.push(partsOfPlugin(parameter));
      if (parameter) seen.add(parameter);
    }
  }
  return { parts, opaque };
}
