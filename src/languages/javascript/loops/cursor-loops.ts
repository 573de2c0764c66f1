import ts from 'typescript';
import { constantValueOf } from '../names/scope';
import { asMethodCall, isAssignment, unwrap } from '../parsing/nodes';

/**
 * A loop that takes a cursor's rows one by one, as `for await` would:
 *
 *     while (await cursor.hasNext()) { const row = await cursor.next(); … }
 *     while ((row = await cursor.next())) …
 *     for (let row = await cursor.next(); row != null; row = await cursor.next()) …
 */
export function asSteppingLoop(node: ts.Node): (Parts & { kind: 'for-await'; rows: ts.Identifier }) | undefined {
  const parts = ts.isWhileStatement(node) ? partsOfWhile(node) : ts.isForStatement(node) ? partsOfFor(node) : undefined;
  const [rows] = parts?.steps.map(cursorOf) ?? [];
  if (!parts || !rows || parts.row?.type || !isEndingCursor(constantValueOf(rows) ?? rows)) return undefined;
  const isOneCursor = parts.steps.every((step) => cursorOf(step)?.text === rows.text);
  return isOneCursor ? { ...parts, kind: 'for-await', rows } : undefined;
}

/** By its text: a query's cursor, and not a stream that waits for more. */
export function isEndingCursor(value: ts.Expression): boolean {
  return /\.(cursor|find|aggregate)\(/.test(value.getText()) && !isEndless(value);
}

export function isEndless(value: ts.Expression): boolean {
  return /tailable|watch\(/.test(value.getText());
}

export function cursorOf(step: ts.CallExpression): ts.Identifier | undefined {
  const receiver = asMethodCall(step)?.receiver;
  return receiver && ts.isIdentifier(receiver) ? receiver : undefined;
}

interface Parts {
  node: ts.IterationStatement;
  body: ts.Statement;
  row?: ts.VariableDeclaration;
  borrowed?: ts.Identifier;
  steps: ts.CallExpression[];
}

function partsOfWhile(node: ts.WhileStatement): Parts | undefined {
  const { expression, statement: body } = node;
  const asks = awaitedCall(expression, 'hasNext');
  const [first] = ts.isBlock(body) ? body.statements : [];
  const [row] = asks && first && ts.isVariableStatement(first) ? first.declarationList.declarations : [];
  const takes = awaitedCall(row?.initializer, 'next');
  if (asks && takes) return { node, body, row, steps: [asks, takes] };
  const taken = asTaking(withoutNullTest(expression));
  return taken && { node, body, borrowed: taken.name, steps: [taken.call] };
}

function partsOfFor(node: ts.ForStatement): Parts | undefined {
  const { initializer, condition, incrementor, statement: body } = node;
  const [row] = initializer && ts.isVariableDeclarationList(initializer) ? initializer.declarations : [];
  const [first, later] = [awaitedCall(row?.initializer, 'next'), incrementor && asTaking(incrementor)];
  const names = [later?.name, condition && withoutNullTest(condition)];
  const isOfRow = names.every((name) => name?.getText() === row?.name.getText());
  return first && later && isOfRow ? { node, body, row, steps: [first, later.call] } : undefined;
}

/** `row = await cursor.next()`. */
function asTaking(node: ts.Expression): { name: ts.Identifier; call: ts.CallExpression } | undefined {
  const call = isAssignment(node) ? awaitedCall(node.right, 'next') : undefined;
  return call && isAssignment(node) && ts.isIdentifier(node.left) ? { name: node.left, call } : undefined;
}

function withoutNullTest(test: ts.Expression): ts.Expression {
  const node = unwrap(test);
  const isNullTest =
    ts.isBinaryExpression(node) && /^!==? null$/.test(`${node.operatorToken.getText()} ${node.right.getText()}`);
  return isNullTest ? unwrap(node.left) : node;
}

/** A cast is not looked through: the row would have another type than the cursor gives it. */
function awaitedCall(node: ts.Expression | undefined, name: string): ts.CallExpression | undefined {
  if (node && (ts.isParenthesizedExpression(node) || ts.isNonNullExpression(node)))
    return awaitedCall(node.expression, name);
  const method = node && ts.isAwaitExpression(node) ? asMethodCall(node.expression) : undefined;
  return method?.name === name && method.call.arguments.length === 0 ? method.call : undefined;
}
