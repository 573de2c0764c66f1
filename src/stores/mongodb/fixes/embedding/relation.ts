import ts from 'typescript';
import type { Parent, Traffic } from '../../../../analysis/finding';
import type { Store } from '../../../../languages/javascript/names/meaning';
import { asMethodCall, excerpt, nodeOfPlace, propertyOf } from '../../../../languages/javascript/parsing/nodes';
import { asQuery } from '../../../../languages/javascript/queries/queries';
import type { Query } from '../../../../languages/javascript/queries/store-syntax';
import type { Refusal } from '../../../../refactor/fix';
import { isRefusal, refuse, type Subject } from '../../../../refactor/refactoring';
import type { EmbedDeclaration } from '../../helpers/embeds/declaration';
import { MAX_COPIED } from '../../helpers/embeds/upkeep/pipeline';
import { readsCopy } from '../../source/earlier-fixes';
import { runsFor } from '../../source/schemas';
import { allPartsOf } from '../../source/write-parts';
import { whyNotBatchable } from '../batching/batchable';
import { hasUnreadHook } from '../batching/recorded-models';
import { type Selection, selectionOf, whyNotCopied } from './fields';
import { givenOptions, type LookUp, lookUpOf } from './look-up';
import { definitionOf, optionsOfSchema, withSchema } from './models';
import { narrowSelectionOf, whyNotFromCopy } from './read';
import { type RowAccess, rowAccessOf } from './rows';
import { whyExpiring } from './unseen-writes';

/** A look-up that a copy in the loop's rows can answer. */
export interface Relation {
  declaration: EmbedDeclaration;
  query: Query;
  parent: Query;
  /** The parents' projection, if the copy has to be added to it. */
  parentSelection?: ts.Expression;
  row: RowAccess;
  lookUp: LookUp;
  selection: Selection;
  traffic: Traffic;
}

export function relationOf(subject: Subject): Relation | Refusal {
  const { project, finding, path } = subject;
  const query = withSchema(project, path.query);
  const { parent: origin, traffic } = finding;
  if (!traffic)
    return refuse('An embed is chosen from what a recording shows of the data. Record the request first.', query.call);
  if (!origin)
    return refuse(
      'The keys did not come out of an earlier reply, so there is no document to hold a copy. Take the prefetch instead.',
      query.call,
    );
  if (finding.isPopulating)
    return refuse('A copy cannot stand for what `populate` fetches. Take the prefetch instead.', query.call);
  if (!traffic.isInOneDatabase)
    return refuse(
      `${origin.collection} and ${finding.collection} are in different databases, and one write cannot keep both true. Take the prefetch instead.`,
      query.call,
    );
  if (readsCopy(query.built))
    return refuse('This query reads a copy already. Run the migration\'s "up", which fills the copies.', query.call);
  const row = whyNotBatchable(query) ?? whyNotFromCopy(query) ?? rowAccessOf(subject, origin);
  if (isRefusal(row)) return row;
  const parent = parentQueryOf(subject, query, origin);
  if (isRefusal(parent)) return parent;
  const parentSelection = narrowSelectionOf(parent);
  if (parentSelection && isRefusal(parentSelection)) return parentSelection;
  const lookUp = lookUpOf({ project, path: row.path, root: row.loop });
  if (isRefusal(lookUp)) return lookUp;
  const selection = whyHooked(subject, query) ?? selectionOf(project, query, lookUp);
  if (isRefusal(selection)) return selection;

  const { on, where, compared, result, sort } = lookUp;
  const fields = [...new Set([...selection.fields, ...compared])].filter((field) => field !== on && field !== '_id');
  const isFirst = result === 'document' || result === 'existence';
  const declaration: EmbedDeclaration = {
    into: origin.collection,
    key: origin.path,
    from: finding.collection,
    on: on === '_id' ? undefined : on,
    where: Object.keys(where).length > 0 ? where : undefined,
    fields: fields.length > 0 ? fields : undefined,
    count: (result === 'count' && on !== '_id' && compared.length === 0) || undefined,
    sort,
    limit: on === '_id' || compared.length > 0 ? undefined : isFirst ? 1 : lookUp.limit,
  };
  const relation = { declaration, query, parent, parentSelection, row, lookUp, selection, traffic };
  return (
    [on, ...fields].map((field) => whyNotCopied(query, field)).find(Boolean) ??
    whyUnbounded(query, relation) ??
    whyKeysDiffer(query, relation) ??
    whyExpiring(project, query.store.schema, finding.collection) ??
    relation
  );
}

function parentQueryOf({ project }: Subject, query: Query, origin: Parent): Query | Refusal {
  const call = origin.query && nodeOfPlace(project.parse(origin.query.file), origin.query, ts.isCallExpression);
  const found = call && asQuery(project, call, true);
  const parent = found && withSchema(project, found);
  if (!parent || !/^(find|where)$/.test(parent.name)) {
    return refuse(
      `Copies come with the results of a \`find\`, and these ${origin.collection} are read in another way. Take the prefetch instead.`,
      call ?? query.call,
    );
  }
  const isPopulated = parent.modifiers.some(
    ({ name, call: link }) =>
      name === 'populate' && link.arguments[0]?.getText().includes(origin.path.split('.')[0] ?? ''),
  );
  if (isPopulated)
    return refuse(
      `\`${origin.path}\` is populated, so its documents are fetched already. Select the fields there.`,
      parent.call,
    );
  const lagging = givenOptions(parent).find(([name]) => /^(session|read|readPreference)$/.test(name));
  if (lagging)
    return refuse(
      `With \`${lagging[0]}\`, these ${origin.collection} and their copies may be older than what the look-up sees. Take the prefetch instead.`,
      parent.call,
    );
  const unseen = [parent, query].find(({ driver, store }) => driver === 'mongoose' && !store.schema);
  if (unseen)
    return refuse(
      `The schema of ${excerpt(unseen.receiver)} cannot be found from here, so the upkeep cannot be added to it. Take the prefetch instead.`,
      unseen.call,
    );
  const wildcard =
    parent.store.schema &&
    allPartsOf(project, parent.store.schema)
      .parts.flatMap(({ indexes }) => indexes)
      .find((index) => index.getText().includes('$**'));
  return wildcard
    ? refuse(
        `This index covers every field, so a search of ${origin.collection} would match the copies too. Take the prefetch instead.`,
        wildcard,
      )
    : parent;
}

/** A hook that adds a condition or a `populate` would send every look-up past the copy. */
function whyHooked(subject: Subject, query: Query): Refusal | undefined {
  const { project } = subject;
  const options = query.store.schema && optionsOfSchema(query.store.schema);
  const setting = ['collation', 'read', 'readConcern'].map((name) => propertyOf(options, name)).find(Boolean);
  if (setting)
    return refuse(`A copy cannot follow the schema's ${excerpt(setting.parent)}. Take the prefetch instead.`, setting);
  if (hasUnreadHook(subject, query))
    return refuse(
      'The recording shows a hook on this query whose code cannot be found, and a copy is made once. Take the prefetch instead.',
      query.call,
    );
  const hooks = query.store.schema ? allPartsOf(project, query.store.schema).parts.flatMap((parts) => parts.hooks) : [];
  const hook = hooks.find((one) => asMethodCall(one.call)?.name === 'pre' && runsFor(one, query.name));
  return (
    hook &&
    refuse(
      `The hook ${excerpt(hook.call)} may change this query each time it runs, and a copy is made once. Take the prefetch instead.`,
      hook.call,
    )
  );
}

/** Lists that were this long in a recording are likely to outgrow what a copy may hold. */
const LONG_LIST = MAX_COPIED / 2;

function whyUnbounded(query: Query, { declaration, traffic }: Relation): Refusal | undefined {
  const { on, count, limit, fields = [], from, into } = declaration;
  if (count) return undefined;
  const longest = Math.max(limit ?? 0, traffic.longestList);
  if (longest > LONG_LIST)
    return refuse(
      `One of the ${into} would hold ${longest} ${from}, which as the list grows nears the document size limit. Take the prefetch instead.`,
      query.call,
    );
  const bulky = on && !limit ? fields.find((field) => !isKeyField(query.store, field)) : undefined;
  return bulky === undefined
    ? undefined
    : refuse(
        `Nothing bounds the number of ${from} for one of the ${into}, so only their count or their keys are embedded, and not \`${bulky}\`. Give the query a \`limit\`, or take the prefetch.`,
        query.call,
      );
}

/** Without a schema, only the name tells. */
function isKeyField(store: Store, field: string): boolean {
  const definition = definitionOf(store, field)?.getText();
  if (definition !== undefined && /ObjectId|\bref\b/.test(definition)) return true;
  return /(Id|_id)$/.test(field) || (!store.schema && /^(user|author|owner|member)$|By$/.test(field));
}

/** The upkeep matches keys as they are stored. Only an `_id` is also tried as text. */
function whyKeysDiffer(query: Query, { declaration: { key, on, into, from }, parent }: Relation): Refusal | undefined {
  const typeOf = (store: Store, field: string) =>
    /\b(ObjectId|String|Number)\b/i
      .exec(definitionOf(store, field)?.getText() ?? (field === '_id' && store.schema ? 'ObjectId' : ''))?.[0]
      ?.replace(/^./, (first) => first.toUpperCase());
  const [own, other] = [typeOf(parent.store, key), on && typeOf(query.store, on)];
  return own && other && own !== other
    ? refuse(
        `${into}.${key} is stored as ${own} and ${from}.${on} as ${other}, so the upkeep could not match them. Take the prefetch instead.`,
        query.call,
      )
    : undefined;
}
