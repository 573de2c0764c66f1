import ts from 'typescript';
import { exportsOf } from '../../../languages/javascript/names/exports';
import type { SchemaNode } from '../../../languages/javascript/names/meaning';
import { resolve } from '../../../languages/javascript/names/resolve';
import { identifiersIn, isReference } from '../../../languages/javascript/names/scope';
import {
  asMethodCall,
  descendants,
  lastName,
  type MethodCall,
  nameText,
  propertyOf,
  wrapped,
} from '../../../languages/javascript/parsing/nodes';
import type { Project } from '../../../languages/javascript/parsing/project';
import { sourcesNaming } from '../../../languages/javascript/parsing/word-index';
import { partsOfClass } from './decorated-schemas';
import { isEmbedsMember } from './earlier-fixes';
import { partsOfPlugin, partsOfSchema, partsOfUses, type SchemaParts, type WriteParts } from './schemas';

export function writePartsOf(project: Project, root: SchemaNode): WriteParts {
  return project.memo('write parts', root, () => gatherParts(project, root));
}

function gatherParts(project: Project, root: SchemaNode): WriteParts {
  const found: WriteParts = { hooks: [], definitions: [] };
  const schemas = new Set([root]);
  for (const schema of schemas) {
    const { parts, opaque } = allPartsOf(project, schema, globalPluginsOf(project));
    found.hooks.push(...parts.flatMap(({ hooks }) => hooks));
    found.opaque ??= opaque;
    const definitions = new Set(parts.flatMap((part) => part.definitions));
    const classes = new Set<ts.Node>();
    for (const definition of definitions) {
      for (const meaning of descendants(definition, mayBeFieldType).map((node) => resolve(project, node))) {
        if (meaning.kind === 'schema') schemas.add(meaning.node);
        else if (meaning.kind === 'object') definitions.add(meaning.node);
        else if (meaning.kind === 'class' && ts.isCallExpression(schema) && !classes.has(meaning.node)) {
          const own = partsOfClass(project, meaning.node);
          classes.add(meaning.node);
          found.hooks.push(...own.hooks);
          found.opaque ??= own.opaque;
          for (const node of own.definitions) definitions.add(node);
        }
      }
    }
    if (ts.isCallExpression(schema) && classes.size === 0) found.opaque ??= schema;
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
  schema: SchemaNode,
  morePlugins: ts.Expression[] = [],
): { parts: SchemaParts[]; opaque?: ts.Node } {
  const own = partsOfSchema(schema);
  const parts = [{ ...own, plugins: [...own.plugins, ...morePlugins] }, partsOfUses(usesElsewhere(project, schema))];
  const seen = new Set<ts.Node>();
  let opaque: ts.Node | undefined;
  for (const { plugins, escape, escapesAs = 0 } of parts) {
    const handedTo = escape && ts.isCallExpression(escape) ? [escape.expression] : [];
    for (const plugin of [...plugins, ...handedTo]) {
      if (isEmbedsMember(plugin, /^(copy|upkeep)$/)) continue;
      const meaning = resolve(project, plugin);
      const parameter =
        meaning.kind === 'function' ? meaning.node.parameters[plugins.includes(plugin) ? 0 : escapesAs] : undefined;
      if (!parameter) opaque ??= plugin;
      else if (!seen.has(parameter)) parts.push(partsOfPlugin(parameter));
      if (parameter) seen.add(parameter);
    }
  }
  return { parts, opaque };
}

/** Where other files name a schema that its own exports. */
function usesElsewhere(project: Project, schema: SchemaNode): ts.Node[] {
  const { parent: variable } = wrapped(schema);
  const name = ts.isVariableDeclaration(variable) ? (nameText(variable.name) ?? '') : '';
  const home = schema.getSourceFile();
  const isExported = exportsOf(home).named.has(name) || propertyOf(exportsOf(home).whole, name) !== undefined;
  const isIt = (use: ts.Node) => {
    const meaning = isReference(use) ? resolve(project, use) : undefined;
    return meaning?.kind === 'schema' && meaning.node === schema;
  };
  const others = isExported ? sourcesNaming(project, name).filter((source) => source !== home) : [];
  return others.flatMap((source) => identifiersIn(source).get(name) ?? []).filter(isIt);
}
