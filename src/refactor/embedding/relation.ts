import ts from 'typescript';
import type { Parent, Traffic } from '../../analysis/finding';
import { MAX_COPIED_DOCUMENTS } from '../../runtime/embed-copies';
import type { EmbedDeclaration } from '../../runtime/embed-declaration';
import { loopsAlong, stepsOf } from '../../syntax/call-path';
import { allPartsOf } from '../../syntax/effects';
import type { Loop } from '../../syntax/loops';
import { type Store, storeOf } from '../../syntax/meaning';
import { asQuery, mayBeSame, type Query } from '../../syntax/mongo/queries';
import { fieldOfSchema, runsFor } from '../../syntax/mongo/schemas';
import { asMethodCall, excerpt, nodeOfPlace, unwrapAwait } from '../../syntax/nodes';
import { resolve } from '../../syntax/resolve';
import { constantValueOf } from '../../syntax/scope';
import { whyNotBatchable } from '../batching/batchable';
import { type LoopPlan, pathFrom, planLoop } from '../batching/loop-plan';
import type { Refusal } from '../fix';
import { isRefusal, refuse, type Subject } from '../refactoring';
import { type Selection, selectionOf, whyNotCopied } from './fields';
import { type LookUp, lookUpOf } from './look-up';

/** A look-up that a copy in the loop's rows can answer. */
export interface Relation {
  declaration: EmbedDeclaration;
  parent: Query;
  plan: LoopPlan;
  lookUp: LookUp;
  selection: Selection;
  traffic: Traffic;
}

export function relationOf(subject: Subject): Relation | Refusal {
  const { project, finding, path } = subject;
  const { query } = path;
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
  const plan = whyNotBatchable(query) ?? planOverParents(subject, origin);
  if (isRefusal(plan)) return plan;
  const parent = parentQueryOf(subject, origin);
  if (isRefusal(parent)) return parent;
  const lookUp = lookUpOf({ project, path: pathFrom(plan.loop, path), root: plan.loop });
  if (isRefusal(lookUp)) return lookUp;
  const selection = whyHooked(subject) ?? selectionOf(project, query, lookUp);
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
  const relation = { declaration, parent, plan, lookUp, selection, traffic };
  return (
    [on, ...fields].map((field) => whyNotCopied(query, field)).find(Boolean) ??
    whyUnbounded(query, relation) ??
    whyKeysDiffer(query, relation) ??
    relation
  );
}

/** The copies come with the parent documents, so the loop has to run over those. */
function planOverParents(subject: Subject, origin: Parent): LoopPlan | Refusal {
  const { query } = subject.path;
  const loops = loopsAlong(stepsOf(subject.path)).map(({ loop }) => loop);
  const plans = loops.filter((loop) => mayBeOver(subject, loop, origin)).map((loop) => planLoop(subject, loop));
  const plan = plans.findLast((one) => !isRefusal(one)) ?? plans[0];
  if (plan && isRefusal(plan)) return plan;
  const group = plan?.groups.find(({ members }) => members.some(({ path }) => path.query.call === query.call));
  if (plan && !group?.parent) return plan;
  return refuse(
    `A copy comes with each of the ${origin.collection}, and no loop here runs over those documents themselves. Take the prefetch instead.`,
    query.call,
  );
}

function mayBeOver({ project }: Subject, { rows, kind }: Loop, { collection }: Parent): boolean {
  if (!rows) return kind === 'counter';
  const entries = asMethodCall(unwrapAwait(rows));
  const list = entries && /^(entries|values)$/.test(entries.name) ? entries.receiver : rows;
  const meaning = resolve(project, list);
  const source = asMethodCall(unwrapAwait(constantValueOf(list) ?? list));
  const isRemade = /^(map|flatMap|distinct|parse)$/.test(source?.name ?? '');
  const isOfRow =
    ts.isPropertyAccessExpression(list) && /^(document|data)$/.test(resolve(project, list.expression).kind);
  return kind !== 'for-in' && !isRemade && !isOfRow && mayBeSame(storeOf(meaning) ?? {}, { collection });
}

function parentQueryOf({ project, path }: Subject, origin: Parent): Query | Refusal {
  const call = origin.query && nodeOfPlace(project.parse(origin.query.file), origin.query, ts.isCallExpression);
  const parent = call && asQuery(project, call, true);
  if (!parent || !/^(find|where)$/.test(parent.name)) {
    return refuse(
      `Copies come with the results of a \`find\`, and these ${origin.collection} are read in another way. Take the prefetch instead.`,
      call ?? path.query.call,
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
  const unseen = [parent, path.query].find(({ driver, store }) => driver === 'mongoose' && !store.schema);
  if (unseen)
    return refuse(
      `The \`new Schema(…)\` of ${excerpt(unseen.receiver)} cannot be found from here, so the upkeep cannot be added to it. Take the prefetch instead.`,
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
function whyHooked({ project, path: { query } }: Subject): Refusal | undefined {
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
const LONG_LIST = MAX_COPIED_DOCUMENTS / 2;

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
  const definition = fieldOfSchema(store, field)?.getText();
  if (definition !== undefined && /ObjectId|\bref\b/.test(definition)) return true;
  return /(Id|_id)$/.test(field) || (!store.schema && /^(user|author|owner|member)$|By$/.test(field));
}

/** The upkeep matches keys as they are stored. Only an `_id` is also tried as text. */
function whyKeysDiffer(query: Query, { declaration: { key, on, into, from }, parent }: Relation): Refusal | undefined {
  const typeOf = (store: Store, field: string) =>
    /\b(ObjectId|String|Number)\b/.exec(
      fieldOfSchema(store, field)?.getText() ?? (field === '_id' && store.schema ? 'ObjectId' : ''),
    )?.[0];
  const [own, other] = [typeOf(parent.store, key), on && typeOf(query.store, on)];
  return own && other && own !== other
    ? refuse(
        `${into}.${key} is stored as ${own} and ${from}.${on} as ${other}, so the upkeep could not match them. Take the prefetch instead.`,
        query.call,
      )
    : undefined;
}
