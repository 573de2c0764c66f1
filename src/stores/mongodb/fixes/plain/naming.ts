import ts from 'typescript';
import { camelCase, firstFree, plural, singular } from '../../../../languages/javascript/edit/names';
import { ANY } from '../../../../languages/javascript/effects/flow';
import { lookUp as declarationNamed } from '../../../../languages/javascript/names/scope';
import { lastName, wrapped } from '../../../../languages/javascript/parsing/nodes';
import type { Query } from '../../../../languages/javascript/queries/store-syntax';
import type { LookUp } from './reads/look-up';

/** Names that say nothing of what they hold. */
const EMPTY_WORDS =
  /^(found|doc(ument)?|result|res|data|obj(ect)?|item|row|record|entity|value|temp|tmp|existing|match|one|model|id|ref|parent|.{1,2})s?$/i;
const FILLER =
  /^(found|existing|the|current)(?=[A-Z])|(?<=[a-z])(Obj(ect)?|Doc(ument)?|Data|Found|Info|Details?|Record|Result|Ref|Model|Collection|_?[iI][dD])s?$/g;

export function capitalized(name: string): string {
  return name.replace(/^./, (first) => first.toUpperCase());
}

/** One of what a model or collection holds: `user`. */
export function nounOf({ store, receiver }: Query): string {
  return tidy(store.modelName ?? singular(store.collection ?? lastName(receiver) ?? '')) ?? 'document';
}

/** What a look-up's answer is, the most telling word first: `author`, `user`. */
export function nounsFor({ path: { query }, form, key, filter, replaced }: LookUp, isForCallee = false): string[] {
  const own = nounOf(query);
  const { parent } = wrapped(replaced);
  const holder = ts.isVariableDeclaration(parent) || ts.isPropertyAssignment(parent) ? parent.name : undefined;
  // The code's own word tells a part from the whole: `unread`, `openTasks`.
  const part = filter.length > 1 && holder && ts.isIdentifier(holder) ? holder.text : '';
  const counted = camelCase(part.replace(/^(count|num(ber)?(Of)?|n)(?=[A-Z_]|$)|(_c|C)ount$/g, ''));
  if (form === 'count')
    return [`${/^\p{L}/u.test(counted) && !EMPTY_WORDS.test(counted) ? singular(counted) : own}Count`];
  if (form === 'many') return [part.endsWith(capitalized(plural(own))) ? part : plural(own)];
  if (form !== 'one') return [form === 'test' ? `has${capitalized(own)}` : own];
  const relation = key.value.origins[0]?.part.findLast((step) => step !== ANY);
  const isReference = key.field === '_id' && relation !== '_id' && !(isForCallee && ts.isIdentifier(key.expression));
  const words = [
    isReference && relation ? singular(relation) : undefined,
    // A match by another field is often named for what it shows, as `mine` or `following` is.
    holder && ts.isIdentifier(holder) && (key.field === '_id' || holder.text.toLowerCase().endsWith(own.toLowerCase()))
      ? holder.text
      : undefined,
  ];
  return [...new Set([...words.flatMap((word) => (word && tidy(word)) || []), own])];
}

export function tidy(word: string): string | undefined {
  const name = camelCase(word.replace(FILLER, '').replace(/^[A-Z]+$/, (all) => all.toLowerCase()));
  // `createdBy` has no plural.
  return /^\p{L}/u.test(name) && !EMPTY_WORDS.test(name) && !/(By|To|Of|From|ed)$/.test(name) ? name : undefined;
}

/** `ById`, `ByPost`. */
export function byField(field: string): string {
  return `By${capitalized(camelCase(field))}`;
}

/** A name for the parameter of a new callback, which hides nothing that can be seen at `place`. */
export function parameterName(candidates: string[], place: ts.Node, taken: string[]): string {
  const isWord = (name: string) =>
    /^[\p{L}_$]/u.test(name) &&
    !/^(case|class|default|delete|export|function|import|new|package|interface|public|static|switch|return|in|do|for|if|let|var|const|enum|with|break|catch|continue|debugger|else|extends|false|finally|implements|instanceof|null|private|protected|super|this|throw|true|try|typeof|void|while|yield|await|arguments|eval)$/.test(
      name,
    );
  return firstFree(
    [...candidates, 'row'],
    (name) => isWord(name) && !declarationNamed(name, place) && !taken.includes(name),
  );
}
