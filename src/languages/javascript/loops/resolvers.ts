import ts from 'typescript';
import { referencesTo } from '../names/scope';
import {
  calleeName,
  descendants,
  functionName,
  type FunctionNode,
  isFunction,
  nameText,
  wrapped,
} from '../parsing/nodes';

const ROOT_TYPES = /^(Root)?(Query|Mutation|Subscription)(Type)?$/;

/** The GraphQL field resolvers in a file that use their parent, and so run once for each parent in a list. */
export function fieldResolversIn(source: ts.SourceFile): FunctionNode[] {
  if (!/resolv/i.test(source.text) && !/resolver/i.test(source.fileName)) return [];
  return descendants(source, isFunction).filter((node) => {
    const [parent] = node.parameters;
    const usesParent = parent !== undefined && (!ts.isIdentifier(parent.name) || referencesTo(parent).length > 0);
    return usesParent && isFieldResolver(node);
  });
}

function isFieldResolver(node: FunctionNode): boolean {
  const decorators = ts.canHaveDecorators(node) ? (ts.getDecorators(node) ?? []) : [];
  if (
    decorators.some(
      ({ expression }) =>
        ts.isCallExpression(expression) &&
        /^(ResolveField|ResolveProperty|FieldResolver)$/.test(calleeName(expression) ?? ''),
    )
  ) {
    return true;
  }
  const property = ts.isMethodDeclaration(node) ? node : wrapped(node).parent;
  if (!ts.isObjectLiteralElement(property) || !ts.isObjectLiteralExpression(property.parent)) return false;
  if (functionName(node) === 'resolve') return /graphql/i.test(node.getSourceFile().text);
  // In a map of resolvers, `Post: { author(post) { … } }`.
  const type = property.parent.parent;
  const typeName = ts.isPropertyAssignment(type) ? (nameText(type.name) ?? '') : '';
  return /^[A-Z][a-z]/.test(typeName) && !ROOT_TYPES.test(typeName);
}
