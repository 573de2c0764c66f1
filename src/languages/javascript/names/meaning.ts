import type ts from 'typescript';
import type { FunctionNode } from '../parsing/nodes';

/** What an expression stands for, as far as the source tells. */
export type Meaning =
  | { kind: 'function'; node: FunctionNode }
  | { kind: 'class' | 'instance'; node: ts.ClassLikeDeclaration }
  | { kind: 'object'; node: ts.ObjectLiteralExpression }
  | { kind: 'module'; node: ts.SourceFile }
  /** A global, a package, or anything got from one. `path` leads to it: `crypto.randomUUID`. */
  | { kind: 'library'; path: string }
  /** A primitive, a list, or a field of a stored document. */
  | { kind: 'data' }
  | { kind: 'schema'; node: SchemaNode }
  /** `query` resolves to `result`. `collection` is the driver's. */
  | { kind: 'model' | 'collection' | 'document' | 'documents'; store: Store }
  | { kind: 'query'; store: Store; result: Meaning }
  | { kind: 'unknown' };

/** Where a model or collection keeps its documents. */
export interface Store {
  collection?: string;
  modelName?: string;
  schema?: SchemaNode;
  /** In place of `schema`: the call that makes the model from a decorated class. */
  fromClass?: ts.CallExpression;
}

/** What makes a schema: its constructor, or a call that makes one from a class. */
export type SchemaNode = ts.NewExpression | ts.CallExpression;

export const UNKNOWN: Meaning = { kind: 'unknown' };
export const DATA: Meaning = { kind: 'data' };

export function storeOf(meaning: Meaning): Store | undefined {
  return 'store' in meaning ? meaning.store : undefined;
}

/** The one thing that several values all are, not counting `null` and the like. */
export function agreed(meanings: Meaning[]): Meaning {
  const telling = meanings.filter(
    (meaning) => meaning.kind !== 'data' && !(meaning.kind === 'library' && meaning.path === 'undefined'),
  );
  const identityOf = (meaning: Meaning) =>
    'node' in meaning ? meaning.node : 'store' in meaning ? meaning.store.collection : undefined;
  // `try { return model(name) } catch { return model(name, schema) }` is the one with the schema.
  const first = telling.find((meaning) => storeOf(meaning)?.schema) ?? telling[0] ?? meanings[0] ?? UNKNOWN;
  return telling.every((other) => other.kind === first.kind && identityOf(other) === identityOf(first))
    ? first
    : UNKNOWN;
}

export function firstKnown(meanings: Meaning[]): Meaning {
  return meanings.find((meaning) => meaning.kind !== 'unknown') ?? UNKNOWN;
}
