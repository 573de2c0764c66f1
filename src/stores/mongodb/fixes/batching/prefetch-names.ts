import ts from 'typescript';
import { camelCase, plural, singular } from '../../../../languages/javascript/edit/names';
import { lastName, stringOf, unwrap } from '../../../../languages/javascript/parsing/nodes';
import type { Query } from '../../../../languages/javascript/queries/store-syntax';
import { awaitOf } from '../../../../languages/javascript/queries/usage';
import type { Subject } from '../../../../refactor/refactoring';
import type { Group, Member } from './loop-plan';
import { storeAt } from './path-stores';

/** Names for the prefetch that serves `groups`, the best first: after its relation, its model, and what it goes by. */
export function prefetchNames(subject: Subject, groups: Group[]): string[] {
  const members = groups.flatMap((group) => group.members);
  const { path, hint } = members[0] as Member;
  if (hint.from === 'documents') return [...populatedNames(path.query), 'populated', 'references'];

  const things = [...new Set(members.map((member) => thingsOf(subject, member.path.query)))];
  const held = things.length > 2 ? 'related' : camelCase(things.join(' and '));
  const fields = hint.fields.split(',').map((field) => field.replace(/^_id$/, 'id'));
  const by = camelCase(`by ${fields.join(' and ') || 'filter'}`).replace(/^b/, 'B');
  if (members.every((member) => member.path.query.name.startsWith('count'))) {
    const counts = `${things.length > 2 ? held : camelCase(things.map(singular).join(' and '))}Counts`;
    return [counts, counts + by];
  }
  const relation = members.length === 1 ? relationOf(members[0] as Member) : undefined;
  const prefetched = camelCase(`prefetched ${held}`);
  return hint.isId ? [...(relation ? [plural(relation)] : []), held, held + by, prefetched] : [held + by, prefetched];
}

/** What the documents are called: a model's name keeps the capitals that its collection's has lost. */
export function thingsOf(subject: Subject, query: Query): string {
  const { modelName, collection } = storeAt(subject, query);
  const receiver = lastName(query.receiver)?.replace(/_?(model|collection|coll|col|repository|repo)$/i, '');
  const isSpeltAlike = (name: string) => collection?.toLowerCase().startsWith(name.toLowerCase().slice(0, -1));
  const name = modelName ?? (receiver && (!collection || isSpeltAlike(receiver)) ? receiver : collection);
  const words = camelCase((name ?? 'document').replace(/Model$/, '').replace(/^[A-Z]{2,}(?![a-z])/, toLowerCase));
  return plural(words || 'document');
}

function toLowerCase(text: string): string {
  return text.toLowerCase();
}

/** `author`, where the code agrees with itself: `const author = await User.findById(post.authorId)`. */
function relationOf({ path, hint }: Member): string | undefined {
  const key = hint.from === 'result' ? hint.path : hint.from === 'rows' ? hint.text : '';
  const holder = awaitOf(path.query)?.parent;
  const target =
    holder && (ts.isVariableDeclaration(holder) ? holder.name : ts.isBinaryExpression(holder) && holder.left);
  const variable = target && (ts.isIdentifier(target) || ts.isPropertyAccessExpression(target)) && lastName(target);
  const field = /([\p{L}\d]+?)(_id|Id)?\W*$/u.exec(key)?.[1];
  return variable && variable === field && isNoun(variable) ? variable : undefined;
}

function populatedNames({ call }: Query): string[] {
  const path = call.arguments[0] && stringOf(unwrap(call.arguments[0]));
  return path && /^\p{L}+$/u.test(path) && isNoun(path) ? [plural(path)] : [];
}

/** `createdBy` and `from` have no plural. */
function isNoun(name: string): boolean {
  return name.length > 2 && !/(^from|By|To|From|With|For|Of|In|On|ed|Id)$/.test(name);
}
