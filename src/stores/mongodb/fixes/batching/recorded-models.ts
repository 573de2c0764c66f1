import type { ModelRecord } from '../../../../analysis/finding';
import type { Store } from '../../../../languages/javascript/names/meaning';
import { resolve } from '../../../../languages/javascript/names/resolve';
import type { Query } from '../../../../languages/javascript/queries/store-syntax';
import type { Subject } from '../../../../refactor/refactoring';
import { modelsOf } from '../../source/hooks';
import { operationsOf, runsFor } from '../../source/schemas';
import { allPartsOf, globalPluginsOf } from '../../source/write-parts';

/** Plugins whose hooks on reads only filter, populate or decorate. */
const READING_PLUGINS =
  /mongoose-(autopopulate|lean-\w+|delete|(aggregate-)?paginate|tenant|field-encryption|encryption)|mongo-tenant/;

/** What the recording knows of the model behind a query. Several models can share a collection. */
export function recordedModelsOf({ finding, path }: Subject, store: Store, query?: Query): ModelRecord[] {
  const collection = query?.call === path.query.call && !finding.isPopulating ? finding.collection : store.collection;
  const named = finding.models.filter(({ name }) => name === store.modelName);
  return named.length > 0 ? named : finding.models.filter((model) => model.collection === collection);
}

/** Whether a read really runs more hooks than those whose code has been looked at. */
export function hasUnreadHook(subject: Subject, query: Query): boolean {
  const { project } = subject;
  if (query.driver === 'native' || query.access === 'write' || query.isOnDocument) return false;
  return recordedModelsOf(subject, query.store, query).some((model) =>
    operationsOf(query.name).some((operation) => {
      const recorded = model.hooks[operation] ?? 0;
      if (recorded === 0) return false;
      const schema = query.store.schema ?? modelsOf(project).find(({ modelName }) => modelName === model.name)?.schema;
      const parts = schema ? allPartsOf(project, schema, globalPluginsOf(project)).parts : [];
      const isExplained = parts
        .flatMap(({ plugins }) => plugins.map((plugin) => resolve(project, plugin)))
        .some((plugin) => plugin.kind === 'library' && READING_PLUGINS.test(plugin.path));
      const read = query.store.schema
        ? parts.flatMap(({ hooks }) => hooks).filter((hook) => runsFor(hook, operation))
        : [];
      return !isExplained && recorded > read.length;
    }),
  );
}
