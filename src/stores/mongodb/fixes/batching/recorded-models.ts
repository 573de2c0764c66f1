import type { ModelRecord } from '../../../../analysis/finding';
import type { Store } from '../../../../languages/javascript/names/meaning';
import { resolve } from '../../../../languages/javascript/names/resolve';
import type { Query } from '../../../../languages/javascript/queries/store-syntax';
import type { Subject } from '../../../../refactor/refactoring';
import { hookedSchemaOf, modelsOf } from '../../source/hooks';
import { operationsOf, runsFor } from '../../source/schemas';
import { allPartsOf, globalPluginsOf, writePartsOf } from '../../source/write-parts';

/** Plugins whose hooks on reads only filter, populate or decorate. */
const READING_PLUGINS =
  /mongoose-(autopopulate|lean-\w+|delete|(aggregate-)?paginate|tenant|field-encryption|encryption)|mongo-tenant/;

/** What the recording knows of the model behind a query. Several models can share a collection. */
export function recordedModelsOf({ finding, path }: Subject, store: Store, query?: Query): ModelRecord[] {
  const collection = query?.call === path.query.call && !finding.isPopulating ? finding.collection : store.collection;
  const named = finding.models.filter(({ name }) => name === store.modelName);
  return named.length > 0 ? named : finding.models.filter((model) => model.collection === collection);
}

/** For a model whose schema cannot be read. */
export function isRecordedWithoutHooks(subject: Subject, store: Store, query: Query): boolean {
  const models = recordedModelsOf(subject, store, query);
  return (
    models.length > 0 && models.every(({ hooks }) => operationsOf(query.name).every((operation) => !hooks[operation]))
  );
}

/** Whether a read really runs more hooks than those whose code has been looked at. */
export function hasUnreadHook(subject: Subject, query: Query): boolean {
  const { project } = subject;
  if (query.driver === 'native' || query.access === 'write' || query.isOnDocument) return false;
  return recordedModelsOf(subject, query.store, query).some((model) =>
    operationsOf(query.name).some((operation) => {
      const recorded = model.hooks[operation] ?? 0;
      if (recorded === 0) return false;
      const own = hookedSchemaOf(project, query.store);
      const schema = own ?? modelsOf(project).find(({ modelName }) => modelName === model.name)?.schema;
      const parts = schema ? allPartsOf(project, schema, globalPluginsOf(project)).parts : [];
      const isExplained = parts
        .flatMap(({ plugins }) => plugins.map((plugin) => resolve(project, plugin)))
        .some((plugin) => plugin.kind === 'library' && READING_PLUGINS.test(plugin.path));
      const read = own ? writePartsOf(project, own).hooks.filter((hook) => runsFor(hook, operation)) : [];
      return !isExplained && recorded > read.length;
    }),
  );
}
