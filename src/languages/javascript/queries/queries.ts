import ts from 'typescript';
import type { Store } from '../names/meaning';
import { descendants, type MethodCall } from '../parsing/nodes';
import type { Project } from '../parsing/project';
import type { Query, StoreSyntax } from './store-syntax';

/** `isRecorded` says that this call is known to have sent a command, whatever the source tells of its receiver. */
export function asQuery(project: Project, node: ts.Node, isRecorded = false): Query | undefined {
  if (!ts.isCallExpression(node)) return undefined;
  return project.memo(isRecorded ? 'recorded query' : 'query', node, () =>
    askStores(project, (store) => store.asQuery(node, isRecorded)),
  );
}

export function queriesIn(project: Project, root: ts.Node): Query[] {
  return descendants(root, ts.isCallExpression).flatMap((call) => asQuery(project, call) ?? []);
}

/** The first answer that one of the datastores has. */
export function askStores<Answer>(
  project: Project,
  ask: (store: StoreSyntax) => Answer | undefined,
): Answer | undefined {
  for (const store of project.stores) {
    const answer = ask(store);
    if (answer) return answer;
  }
  return undefined;
}

export function syntaxOf(project: Project, query: Query): StoreSyntax {
  return project.stores.find(({ system }) => system === query.system) as StoreSyntax;
}

export function isModifierName(project: Project, name: string): boolean {
  return project.stores.some(({ modifiers }) => modifiers.has(name));
}

/** Also those that only some branches add. */
export function allModifiersOf({ modifiers, later }: Query): MethodCall[] {
  return later ? [...modifiers, ...later.modifiers] : modifiers;
}

export function modifierOf(query: Query, name: string): ts.CallExpression | undefined {
  return allModifiersOf(query).findLast((modifier) => modifier.name === name)?.call;
}

/** Two stores may be the same unless both are known, and differ. */
export function mayBeSame(a: Store, b: Store): boolean {
  return (
    a.collection === undefined ||
    b.collection === undefined ||
    a.collection.toLowerCase() === b.collection.toLowerCase()
  );
}
