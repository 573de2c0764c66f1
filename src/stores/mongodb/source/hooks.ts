import ts from 'typescript';
import { type SchemaNode, type Store, storeOf } from '../../../languages/javascript/names/meaning';
import { resolve } from '../../../languages/javascript/names/resolve';
import { calleeName, descendants } from '../../../languages/javascript/parsing/nodes';
import type { Project } from '../../../languages/javascript/parsing/project';
import { sourcesNaming } from '../../../languages/javascript/parsing/word-index';
import { modifierOf } from '../../../languages/javascript/queries/queries';
import type { Query, StandIns } from '../../../languages/javascript/queries/store-syntax';
import { injectedSchemaOf } from './decorated-schemas';
import { type Hook, partsOfPlugin, runsFor } from './schemas';
import { allPartsOf, globalPluginsOf, writePartsOf } from './write-parts';

/** The app's hooks that a query may run: its schema's, its plugins', global plugins', and those of what it populates. */
export function hooksOf(project: Project, query: Query): StandIns {
  if (query.driver === 'native') return { functions: [], isUnknown: false };
  const schema = hookedSchemaOf(project, query.store);
  const own = schema ? writePartsOf(project, schema).hooks : globalHooksOf(project);
  const isPopulating = query.name === 'populate' || modifierOf(query, 'populate') !== undefined;
  const ofPopulated = isPopulating ? everyHookOf(project).filter((hook) => runsOn(hook, 'find')) : [];
  const handlers = [...own.filter((hook) => runsOn(hook, query.name)), ...ofPopulated].flatMap(({ handler }) =>
    handler ? resolve(project, handler) : [],
  );
  const plugins = schema
    ? allPartsOf(project, schema, globalPluginsOf(project)).parts.flatMap((parts) => parts.plugins)
    : globalPluginsOf(project);
  return {
    functions: handlers.flatMap((handler) => (handler.kind === 'function' ? handler.node : [])),
    isUnknown: handlers.some(({ kind }) => kind === 'unknown') || plugins.some((plugin) => isLost(project, plugin)),
  };
}

/** What tells a model's hooks, also where it is injected, made from a class, or asked for by its name. */
export function hookedSchemaOf(project: Project, { schema, fromClass, modelName }: Store): SchemaNode | undefined {
  if (schema ?? fromClass) return schema ?? fromClass;
  return project.memo('schema by name', modelName, () => {
    const named = new Set(
      modelsOf(project)
        .filter((store) => store.modelName === modelName)
        .map((store) => store.schema),
    );
    if (modelName === undefined || named.size > 1) return undefined;
    return named.size === 1 ? [...named][0] : injectedSchemaOf(project, modelName);
  });
}

/** A read also builds documents. */
function runsOn(hook: Hook, method: string): boolean {
  return runsFor(hook, method) || (method.startsWith('find') && runsFor(hook, 'init'));
}

/** It is the app's own, and its code cannot be found. */
function isLost(project: Project, plugin: ts.Expression): boolean {
  return resolve(project, plugin).kind === 'unknown' && !/^embeds\d*\./.test(plugin.getText());
}

function globalHooksOf(project: Project): Hook[] {
  return globalPluginsOf(project).flatMap((plugin) => {
    const meaning = resolve(project, plugin);
    const parameter = meaning.kind === 'function' ? meaning.node.parameters[0] : undefined;
    return parameter ? partsOfPlugin(parameter).hooks : [];
  });
}

function everyHookOf(project: Project): Hook[] {
  return project.memo('every hook', project, () => [
    ...new Set(modelsOf(project).flatMap(({ schema }) => (schema ? writePartsOf(project, schema).hooks : []))),
  ]);
}

/** Every model that the project makes with a schema. */
export function modelsOf(project: Project): Store[] {
  return project.memo('models', project, () =>
    sourcesNaming(project, 'model', /\bmodel\s*[(<]/)
      .flatMap((source) => descendants(source, ts.isCallExpression))
      .filter((call) => calleeName(call) === 'model' && call.arguments.length > 1)
      .flatMap((call) => storeOf(resolve(project, call)) ?? []),
  );
}
