import ts from 'typescript';
import { type Draft, insertAt } from '../../../../languages/javascript/edit/draft';
import { isFreeIn } from '../../../../languages/javascript/edit/names';
import type { Meaning } from '../../../../languages/javascript/names/meaning';
import { ofModule } from '../../../../languages/javascript/names/modules';
import { propertyOfMeaning, resolve } from '../../../../languages/javascript/names/resolve';
import { type Declaration, declarationOf, lookUp } from '../../../../languages/javascript/names/scope';
import { descendants, isFunction, nameText, unwrap } from '../../../../languages/javascript/parsing/nodes';
import type { Project } from '../../../../languages/javascript/parsing/project';
import type { Query } from '../../../../languages/javascript/queries/store-syntax';
import { isStoreName } from './proofs/steady';

/** A model or collection by a name that means it at some other place, once `list` has gained that name. */
export interface Reach {
  text: string;
  list?: ts.NamedImports | ts.ObjectBindingPattern;
}

export function reachOf(project: Project, { receiver }: Query, place: ts.Node): Reach | undefined {
  const source = place.getSourceFile();
  const [root] = descendants(
    receiver,
    (node): node is ts.Node => ts.isIdentifier(node) || node.kind === ts.SyntaxKind.ThisKeyword,
  );
  const isInOneClass =
    ts.findAncestor(receiver, ts.isClassLike) === ts.findAncestor(place, ts.isClassLike) &&
    resolve(project, root ?? receiver).kind === 'instance';
  const isVisible =
    root &&
    (ts.isIdentifier(root)
      ? declarationOf(root) !== undefined && lookUp(root.text, place) === declarationOf(root)
      : isInOneClass && hasSameThis(place));
  if (isVisible && isStoreName(unwrap(receiver))) return { text: receiver.getText() };

  const wanted = resolve(project, receiver);
  if (wanted.kind !== 'model' || !wanted.store.schema) return undefined;
  const isWanted = (meaning: Meaning) =>
    meaning.kind === 'model' &&
    meaning.store.schema === wanted.store.schema &&
    meaning.store.modelName === wanted.store.modelName;
  const mayName = (node: ts.Node): node is Declaration =>
    ts.isVariableDeclaration(node) ||
    ts.isBindingElement(node) ||
    ts.isImportClause(node) ||
    ts.isImportSpecifier(node);
  const isValue = (node: ts.Node) => !ts.findAncestor(node, (above) => ts.isTypeOnlyImportDeclaration(above));
  const topLevel = <T extends ts.Node>(test: (node: ts.Node) => node is T) =>
    descendants(source, test, (node) => !isFunction(node)).filter(isValue);
  const named = topLevel(mayName).find(
    (one) => lookUp(nameText(one.name) ?? '', place) === one && isWanted(resolve(project, one)),
  );
  if (named) return { text: nameText(named.name) ?? '' };

  const name = ts.isIdentifier(receiver) ? receiver.text : (wanted.store.modelName ?? '');
  const list = topLevel((node) => ts.isNamedImports(node) || ts.isObjectBindingPattern(node)).find((one) => {
    const module = ts.isNamedImports(one)
      ? ofModule(project, one, nameText(one.parent.parent.moduleSpecifier))
      : resolve(project, one.parent);
    return (
      one.elements.length > 0 && !one.getText().includes('...') && isWanted(propertyOfMeaning(project, module, name))
    );
  });
  return list && isFreeIn(name, source) ? { text: name, list } : undefined;
}

function hasSameThis(place: ts.Node): boolean {
  const holder = ts.findAncestor(place, (above) => isFunction(above) && !ts.isArrowFunction(above));
  return (
    holder !== undefined &&
    ts.isClassLike(holder.parent) &&
    !(ts.getCombinedModifierFlags(holder as ts.Declaration) & ts.ModifierFlags.Static)
  );
}

/** Adds the name to its list, in its place if the list is in order. */
export function bringIntoScope(draft: Draft, { text, list }: Reach): void {
  const edits = list && (draft.files.get(list.getSourceFile())?.edits ?? []);
  if (
    !list ||
    edits?.some((edit) => edit.start >= list.pos && edit.end <= list.end && edit.text.split(/\W+/).includes(text))
  )
    return;
  const elements: readonly ts.Node[] = list.elements;
  const isSorted = elements.every((element, at) => element.getText() >= (elements[at - 1]?.getText() ?? ''));
  const next = isSorted ? elements.find((element) => element.getText() > text) : undefined;
  const last = elements.at(-1) as ts.Node;
  const gap = /\r?\n[ \t]*$/.exec(list.getSourceFile().text.slice(last.pos, last.getStart()))?.[0] ?? ' ';
  if (next) insertAt(draft, list, next.getStart(), `${text},${gap}`);
  else insertAt(draft, list, last.end, `,${gap}${text}`);
}
