import type ts from 'typescript';
import type { FunctionNode } from './nodes';

/** What an expression stands for, as far as the source tells. */
export type Meaning =
  | { kind: 'function'; node: FunctionNode }
  | { kind: 'class' | 'instance'; node: ts.ClassLikeDeclaration }
  | { kind: 'object'; node: ts.ObjectLiteralExpression }
  | { kind: 'module'; node: ts.SourceFile }
  /** A global, a package, or anything got from one. `path` leads to it: `mongoose.Types.ObjectId`. */
  | { kind: 'library'; path: string }
  /** A primitive, a list, or a field of a stored document. */
  | { kind: 'data' }
  | { kind: 'schema'; node: ts.NewExpression }
  /** `query` resolves to `result`. `collection` is the driver's. */
  | { kind: 'model' | 'collection' | 'document' | 'documents'; store: Store }
  | { kind: 'query'; store: Store; result: Meaning }
  | { kind: 'unknown' };

/** Where a model or collection keeps its documents. */
export interface Store {
  collection?: string;
  modelName?: string;
  schema?: ts.NewExpression;
}

export const UNKNOWN: Meaning = { kind: 'unknown' };
export const DATA: Meaning = { kind: 'data' };

export function storeOf(meaning: Meaning): Store | undefined {
  return 'store' in meaning ? meaning.store : undefined;
}
