import ts from 'typescript';
import { ANY } from '../../../../../languages/javascript/effects/flow';
import { guardsOn } from '../../../../../languages/javascript/loops/guards';
import { asLoop, type Loop } from '../../../../../languages/javascript/loops/loops';
import { usesOfFunction } from '../../../../../languages/javascript/names/callers';
import { resolve } from '../../../../../languages/javascript/names/resolve';
import {
  type Declaration,
  declarationOf,
  lookUp,
  reassignmentsOf,
} from '../../../../../languages/javascript/names/scope';
import { standInsOf } from '../../../../../languages/javascript/names/stand-ins';
import {
  asMethodCall,
  contains,
  enclosingFunction,
  type FunctionNode,
  isFunction,
  nameText,
  returnedBy,
  unwrap,
  wrapped,
} from '../../../../../languages/javascript/parsing/nodes';
import { MAX_DEPTH } from '../../../../../languages/javascript/queries/origins';
import { queriesIn } from '../../../../../languages/javascript/queries/queries';
import type { Refusal } from '../../../../../refactor/fix';
import type { Subject } from '../../../../../refactor/refactoring';
import { whyNotOrdinaryQuery } from './models';
import { literalValue, memberOf, type Origin, resultOf, type Value } from './values';

/** A loop whose expressions are being traced to the replies that their values came in. */
export interface Tracing {
  subject: Subject;
  loop: Loop;
  /** The list that the loop goes through. */
  rows: ts.Expression;
  /** Every part of a reply that a traced value stands on, which nothing may change. */
  used: Origin[];
  /** The lists that were made from those replies, as by `map` or `filter`, to which nothing may be added either. */
  made: Set<ts.Node>;
  /** Why replies that were met on the way may not be as stored. */
  doubts: Refusal[];
  /** The call by which the loop reaches the function that is being traced in. */
  through?: { call: ts.CallExpression; callee: FunctionNode };
}

/** Undefined where the source does not prove what the value is. */
export function trace(tracing: Tracing, expression: ts.Expression, depth = 0): Value | undefined {
  const node = unwrap(expression);
  const value = depth > MAX_DEPTH ? undefined : ofExpression(tracing, node, depth + 1);
  tracing.used.push(...(value?.origins ?? []));
  if (value?.kind === 'list' && (ts.isCallExpression(node) || ts.isArrayLiteralExpression(node)))
    tracing.made.add(node);
  const loop = value?.route ? undefined : tracing.loop.node;
  return value?.mayBeMissing && isKnownTrue(expression, loop)
    ? { ...value, mayBeMissing: false, mayBeEmpty: !isKnownTrue(expression, loop, true) }
    : value;
}

function ofExpression(tracing: Tracing, node: ts.Expression, depth: number): Value | undefined {
  const of = (inner: ts.Expression) => trace(tracing, inner, depth);
  const member = (owner: Value | undefined, name: string) => owner && memberOf(tracing.subject, owner, name);
  if (ts.isAwaitExpression(node)) return ofAwaited(tracing, unwrap(node.expression), depth);
  if (ts.isIdentifier(node)) {
    const declaration = declarationOf(node);
    return declaration && reassignmentsOf(declaration).length === 0
      ? ofDeclaration(tracing, declaration, depth)
      : undefined;
  }
  if (node.kind === ts.SyntaxKind.ThisKeyword) {
    const { call, callee } = tracing.through ?? {};
    const receiver =
      callee && enclosingFunction(node) === callee && !ts.isArrowFunction(callee)
        ? asMethodCall(call)?.receiver
        : undefined;
    const value = receiver && of(receiver);
    return value && { ...value, mayBeMissing: false };
  }
  if (ts.isPropertyAccessExpression(node)) {
    const owner = of(node.expression);
    if (!owner?.mayBeMissing || !ts.isOptionalChain(node)) return member(owner, node.name.text);
    const value = member({ ...owner, mayBeMissing: false }, node.name.text);
    return value && { ...value, mayBeMissing: true };
  }
  if (ts.isElementAccessExpression(node)) {
    const { loop, rows } = tracing;
    const isRow =
      loop.kind === 'counter' &&
      node.getText() === `${rows.getText()}[${loop.row?.name.getText()}]` &&
      declarationOf(node.argumentExpression as ts.Identifier) === loop.row;
    return isRow ? rowOf(tracing, depth) : undefined;
  }
  if (ts.isBinaryExpression(node) && /^(\?\?|\|\|)$/.test(node.operatorToken.getText())) {
    const [left, fallback] = [of(node.left), node.right.getText()];
    if (fallback === '[]')
      return left && /^(list|stored)$/.test(left.kind) ? { ...left, mayBeMissing: false } : undefined;
    return fallback === 'null' && (left?.kind === 'ObjectId' || node.operatorToken.getText() === '??')
      ? left
      : undefined;
  }
  const computed = ofComputed(node, of);
  if (computed) return computed;
  const distinct = /^(\[\.\.\.|Array\.from\()new Set\(/.test(node.getText()) ? onlyItemOf(onlyItemOf(node)) : undefined;
  if (distinct) return of(distinct);
  return ts.isCallExpression(node) ? ofCall(tracing, node, depth) : literalValue(node);
}

/** Text, numbers and times that are worked out from known values. */
function ofComputed(node: ts.Expression, of: (inner: ts.Expression) => Value | undefined): Value | undefined {
  const known = { mayBeMissing: false, origins: [] };
  if (/^(new Date\(\)|Date\.now\(\))$/.test(node.getText()))
    return { ...known, kind: ts.isNewExpression(node) ? 'Date' : 'Number' };
  const isNegated = ts.isPrefixUnaryExpression(node) && node.operator === ts.SyntaxKind.MinusToken;
  const isArithmetic = ts.isBinaryExpression(node) && /^[-+*]$/.test(node.operatorToken.getText());
  const operands = isNegated
    ? [node.operand]
    : isArithmetic
      ? [node.left, node.right]
      : ts.isTemplateExpression(node)
        ? node.templateSpans.map(({ expression }) => expression)
        : [];
  const parts = operands.flatMap((operand) => of(operand) ?? []);
  if (parts.length === 0 || parts.length < operands.length) return undefined;
  const mayThrow = parts.some((part) => part.mayThrow);
  if (ts.isTemplateExpression(node)) {
    const hasWords = [node.head, ...node.templateSpans.map(({ literal }) => literal)].some(({ text }) => text !== '');
    return { ...known, kind: 'String', mayThrow, mayBeEmpty: !hasWords };
  }
  const mayBeNaN = parts.some((part) => part.mayBeMissing || part.mayBeNaN);
  return parts.every(({ kind }) => kind === 'Number') ? { ...known, kind: 'Number', mayThrow, mayBeNaN } : undefined;
}

function onlyItemOf(node: ts.Expression | undefined): ts.Expression | undefined {
  const items =
    node &&
    (ts.isArrayLiteralExpression(node) ? node.elements : ts.isCallOrNewExpression(node) ? node.arguments : undefined);
  const [item] = items?.length === 1 ? items : [];
  return item && ts.isSpreadElement(item) ? item.expression : item;
}

function ofCall(tracing: Tracing, call: ts.CallExpression, depth: number): Value | undefined {
  const [first] = call.arguments;
  const method = asMethodCall(call);
  const isString =
    resolve(tracing.subject.project, call.expression).kind === 'library' && call.expression.getText() === 'String';
  const operand = isString ? first : method?.receiver;
  const value = operand && trace(tracing, operand, depth);
  if (!value) return undefined;
  const mayThrow = value.mayThrow || (value.mayBeMissing && !ts.isOptionalChain(call));
  const mayBeMissing = value.mayBeMissing && ts.isOptionalChain(call);
  if (isString || (/^to(Hex)?String$/.test(method?.name ?? '') && !first)) {
    // `String(undefined)` is text that is no id.
    const isId = /^(ObjectId|hex)$/.test(value.kind) && !(isString && value.mayBeMissing);
    return isId ? { ...value, kind: 'hex', mayThrow, mayBeMissing } : undefined;
  }
  if (value.kind !== 'list') return undefined;
  if (/^(filter|slice|sort|toSorted|reverse|toReversed)$/.test(method?.name ?? ''))
    return { ...value, mayThrow, mayBeMissing };
  const [returned, second] = method?.name === 'map' && isFunction(first) && !first.modifiers ? returnedBy(first) : [];
  const item = returned && returned.parent === first && !second ? trace(tracing, returned, depth) : undefined;
  return item && { kind: 'list', mayThrow, mayBeMissing, origins: [], item: { ...item, mayThrow: false } };
}

/** A query, or a function that does nothing but return one. */
function ofAwaited(tracing: Tracing, node: ts.Expression, depth: number): Value | undefined {
  const { subject, loop, rows, through } = tracing;
  const query = queriesIn(subject.project, node).find((candidate) => candidate.run === node);
  if (query) {
    const doubt = whyNotOrdinaryQuery(subject, query, ['find']);
    if (doubt) tracing.doubts.push(doubt);
    const value = doubt ? undefined : resultOf(query);
    const isInTurn =
      (contains(loop.node, node) && !contains(rows, node)) || (through && contains(through.callee, node));
    return value && isInTurn ? { ...value, route: { source: query, steps: [] } } : value;
  }
  if (!ts.isCallExpression(node) || contains(loop.body, node)) return undefined;
  const callee = resolve(subject.project, node.expression);
  if (callee.kind !== 'function' || depth > MAX_DEPTH) return undefined;
  const { functions, isUnknown } = standInsOf(subject.project, node, callee.node);
  const [returned, second] = returnedBy(callee.node).map(unwrap);
  const isLast =
    returned && (!ts.isBlock(callee.node.body ?? returned) || wrapped(returned).parent.parent === callee.node.body);
  if (!isLast || second || isUnknown || functions.length > 0) return undefined;
  return ts.isCallExpression(returned) ? ofAwaited(tracing, returned, depth + 1) : trace(tracing, returned, depth);
}

function ofDeclaration(tracing: Tracing, declaration: Declaration, depth: number): Value | undefined {
  if (ts.isBindingElement(declaration)) {
    const name = nameText(declaration.propertyName ?? declaration.name);
    const isField =
      ts.isObjectBindingPattern(declaration.parent) && !declaration.dotDotDotToken && !declaration.initializer;
    const owner = isField ? ofDeclaration(tracing, declaration.parent.parent, depth) : undefined;
    return owner && name !== undefined ? memberOf(tracing.subject, owner, name) : undefined;
  }
  if (!ts.isVariableDeclaration(declaration) && !ts.isParameter(declaration)) return undefined;
  const loop = asLoop(ts.isParameter(declaration) ? wrapped(declaration.parent).parent : declaration.parent.parent);
  if (loop?.row === declaration) {
    if (loop.kind !== 'for-of' && loop.kind !== 'callback') return undefined;
    if (loop.node === tracing.loop.node) return rowOf(tracing, depth);
    const list = loop.rows && trace(tracing, loop.rows, depth);
    const item = list && memberOf(tracing.subject, list, ANY);
    return item && { ...item, mayThrow: false };
  }
  if (ts.isParameter(declaration)) return ofParameter(tracing, declaration, depth);
  // A `var` can be read before it is set.
  const isSetOnce =
    declaration.parent.flags & ts.NodeFlags.BlockScoped ||
    (ts.isBlock(declaration.parent.parent.parent) && isFunction(declaration.parent.parent.parent.parent));
  const value = isSetOnce && declaration.initializer ? trace(tracing, declaration.initializer, depth) : undefined;
  return value && { ...value, mayThrow: false };
}

function rowOf(tracing: Tracing, depth: number): Value | undefined {
  const list = trace(tracing, tracing.rows, depth);
  const row = list && /^(list|stored)$/.test(list.kind) ? memberOf(tracing.subject, list, ANY) : undefined;
  return (
    row && {
      ...row,
      mayThrow: false,
      route: { source: 'rows', steps: [], isText: row.kind === 'hex', mayBeMissing: row.mayBeMissing },
    }
  );
}

/** What the loop hands over, or else what every caller in the project does. */
function ofParameter(tracing: Tracing, parameter: ts.ParameterDeclaration, depth: number): Value | undefined {
  const { parent: owner } = parameter;
  const { through, loop, subject } = tracing;
  if (!isFunction(owner) || parameter.dotDotDotToken || parameter.initializer) return undefined;
  const position = owner.parameters.filter(({ name }) => name.getText() !== 'this').indexOf(parameter);
  if (owner === through?.callee && through.call === loop.node)
    return position === 0 ? rowOf(tracing, depth) : undefined;
  const { calls, handed } =
    owner === through?.callee ? { calls: [through.call], handed: [] } : usesOfFunction(subject.project, owner);
  const values = calls.map(({ arguments: given }) => {
    const argument = given.some(ts.isSpreadElement) ? undefined : given[position];
    return argument && trace(tracing, argument, depth);
  });
  const [first] = values;
  const isAlike = (value: Value | undefined) =>
    value?.kind === first?.kind && (value === first || !(value?.item ?? first?.item));
  if (!first || handed.length > 0 || !values.every(isAlike)) return undefined;
  const origins = values.flatMap((value) => value?.origins ?? []);
  return { ...first, origins, mayThrow: false, mayBeMissing: values.some((value) => value?.mayBeMissing) };
}

/**
 * Whether a guard on the way has found the same expression to be there. For a value that is to be read before `loop`,
 * a guard inside it counts only if it tests nothing else, since only such a guard is taken along.
 */
function isKnownTrue(expression: ts.Expression, loop?: ts.Node, mustBeTruthy = false): boolean {
  const text = unwrap(expression).getText();
  const shows = (given: ts.Expression, holds: boolean): boolean => {
    const test = unwrap(given);
    if (ts.isPrefixUnaryExpression(test) && test.operator === ts.SyntaxKind.ExclamationToken)
      return shows(test.operand, !holds);
    if (!ts.isBinaryExpression(test))
      return holds && (test.getText() === text || (!mustBeTruthy && test.getText().startsWith(`${text}?.`)));
    const operator = test.operatorToken.getText();
    if (operator === (holds ? '&&' : '||') && !(loop && contains(loop, test)))
      return shows(test.left, holds) || shows(test.right, holds);
    return (
      !mustBeTruthy &&
      operator === (holds ? '!=' : '==') &&
      test.left.getText() === text &&
      test.right.getText() === 'null'
    );
  };
  const root = /^[\w$]+/.exec(text)?.[0] ?? '';
  const sees = (test: ts.Node) => lookUp(root, test) === lookUp(root, expression);
  const isGuarded = (node: ts.Node) =>
    !ts.isSourceFile(node) && guardsOn(node).some(({ test, holds }) => shows(test, holds) && sees(test));
  return ts.findAncestor(expression, isGuarded) !== undefined;
}
