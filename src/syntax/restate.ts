import ts from 'typescript';
import { type CallPath, calleeOf, isCallOf, loopsAlong, stepsOf } from './call-path';
import { type Loop, ownerOf } from './loops';
import {
  asMethodCall,
  calleeName,
  changedBy,
  contains,
  descendants,
  isAssignment,
  isFunction,
  isPath,
  isWrapper,
  nameText,
  propertyOf,
  rootOf,
  unwrap,
} from './nodes';
import { isTypeScript, type Project } from './project';
import { impurityOf } from './purity';
import { resolve } from './resolve';
import {
  constantValueOf,
  type Declaration,
  declarationOf,
  holderOf,
  isReference,
  lookUp,
  reassignmentsOf,
  referencesTo,
} from './scope';

/** Where an expression is to be restated: before `root`, a loop on the way to a query. */
export interface Setting {
  project: Project;
  path: CallPath;
  root: Loop;
}

/**
 * An expression from inside a loop, or from a function that the loop calls, in terms of the loops' rows and of the
 * names that can be seen before the root loop.
 */
export interface Restated {
  text: string;
  /** The loop variables that it depends on. */
  uses: Map<ts.Node, RowUse>;
  /** The `await` whose result it depends on. `RESULT` stands for that result in the text. */
  results: Set<ts.Expression>;
  obstacles: Obstacle[];
}

export interface RowUse {
  names: Set<Declaration>;
  usesIndex: boolean;
  /** For a counter: the list that it indexes. `ELEMENT` stands for the element in the text. */
  list?: ts.Expression;
}

export interface Obstacle {
  /** `hidden`: the value may well be steady, but cannot be named before the loop. */
  kind: 'previous-turn' | 'steps' | 'effect' | 'fresh' | 'hidden';
  node: ts.Node;
}

export const RESULT = '\u{e000}';
export const ELEMENT = '\u{e001}';
const MAX_DEPTH = 40;

export function variesByRow({ uses, results, obstacles }: Restated): boolean {
  return uses.size > 0 || results.size > 0 || obstacles.some(({ kind }) => kind !== 'hidden');
}

export function loopsUpToRoot({ path, root }: Setting): { loop: Loop; step: number }[] {
  const loops = loopsAlong(stepsOf(path));
  return loops.slice(0, loops.findIndex(({ loop }) => loop.node === root.node) + 1);
}

export function restate(setting: Setting, expression: ts.Expression): Restated {
  const { project, root } = setting;
  const loops = loopsUpToRoot(setting).map(({ loop }) => loop);
  const restated: Restated = { text: '', uses: new Map(), results: new Set(), obstacles: [] };
  const open: ts.Node[] = [];
  const block = (kind: Obstacle['kind'], node: ts.Node) => (restated.obstacles.push({ kind, node }), node.getText());
  const useOf = ({ node }: Loop): RowUse => {
    const use = restated.uses.get(node) ?? { names: new Set(), usesIndex: false };
    return (restated.uses.set(node, use), use);
  };

  function inline(value: ts.Expression, isOperand: boolean): string {
    if (open.length > MAX_DEPTH || open.includes(value)) return block('hidden', value);
    open.push(value);
    const text = print(value);
    open.pop();
    return isOperand && !ts.isLeftHandSideExpression(value) && !ts.isAwaitExpression(value) ? `(${text})` : text;
  }

  function print(node: ts.Node): string {
    if (ts.isTypeNode(node) && !ts.isExpression(node)) return node.getText();
    if (ts.isAwaitExpression(node)) return (restated.results.add(node), RESULT);
    if (ts.isShorthandPropertyAssignment(node)) {
      const value = printName(node.name);
      return value === node.name.text ? value : `${node.name.text}: ${value}`;
    }
    if (isReference(node)) return printName(node);
    if (node.kind === ts.SyntaxKind.ThisKeyword) return printThis(node);
    const element = ts.isElementAccessExpression(node) ? printElement(node) : undefined;
    if (element) return element;
    if (isWrapper(node) && !ts.isParenthesizedExpression(node)) {
      const isTyped = isTypeScript(root.node.getSourceFile().fileName);
      const keeps = ts.isNonNullExpression(node) ? isTyped : node.getSourceFile() === root.node.getSourceFile();
      const inner = print(node.expression);
      if (!keeps || inner.endsWith(ELEMENT) || inner.includes(RESULT)) return inner;
    }
    const converted = idConvertedBy(node);
    if (converted && restate(setting, converted.by).obstacles.length > 0) return print(converted.id);
    const impurity = impurityOf(project, node, open.at(-1) ?? node);
    if (impurity) block(impurity.kind, node);

    const { text: source } = node.getSourceFile();
    let [text, at] = ['', node.getStart()];
    ts.forEachChild(node, (child) => {
      text += source.slice(at, child.getStart()) + print(child);
      at = child.end;
    });
    return text + source.slice(at, node.end);
  }

  function printElement({
    expression: list,
    argumentExpression: index,
  }: ts.ElementAccessExpression): string | undefined {
    const counter = ts.isIdentifier(index) && declarationOf(index);
    const loop = loops.find(({ kind, row }) => kind === 'counter' && row === counter);
    if (!loop || !isPath(list) || (useOf(loop).list ?? list).getText() !== list.getText()) return undefined;
    useOf(loop).list = list;
    return ELEMENT + loops.indexOf(loop) + ELEMENT;
  }

  function printName(name: ts.Identifier): string {
    const declaration = declarationOf(name);
    if (!declaration) return lookUp(name.text, root.node) ? block('hidden', name) : name.text;
    if (open.some((printed) => contains(printed, declaration))) return name.text;
    const holder = holderOf(declaration);
    const loop = loops.find(({ row, index }) => row === holder || index === holder);
    if (loop) return printRow(loop, declaration, name);
    const isOperand = ts.isExpression(name.parent) && !ts.isParenthesizedExpression(name.parent) && !isArgument(name);
    if (!contains(root.node, declaration) && lookUp(name.text, root.node) === declaration) {
      return isChangedInLoop(declaration, name, root) ? block('previous-turn', name) : name.text;
    }
    const origin = originOf(setting, declaration);
    const isPerTurn =
      contains(root.node, declaration) ||
      stepsOf(setting.path).some((step) => isFunction(ownerOf(step)) && ownerOf(step) === ownerOf(declaration));
    const isPiecedTogether =
      reassignmentsOf(declaration).length > 0
        ? !origin
        : origin && 'value' in origin && ts.isObjectLiteralExpression(origin.value) && isBuiltInSteps(declaration);
    if (isPerTurn && isPiecedTogether) return block('steps', name);
    if (!origin) return block('hidden', name);
    if ('promise' in origin) return (restated.results.add(origin.promise), RESULT + origin.access);
    if ('loop' in origin) return printRow(origin.loop, undefined, name) + origin.access;
    return inline(origin.value, isOperand || origin.access !== '') + origin.access;
  }

  function printRow(loop: Loop, declaration: Declaration | undefined, name: ts.Identifier): string {
    const isIndex = declaration !== undefined && (loop.kind === 'counter' || holderOf(declaration) === loop.index);
    if (
      loop.kind === 'while' ||
      (isIndex && declaration && reassignmentsOf(declaration).some((change) => contains(loop.body, change)))
    ) {
      return block('previous-turn', name);
    }
    // The rows of an inner loop may themselves be a look-up's result.
    const rows = loop !== loops.at(-1) && loop.rows && !isIndex ? restate(setting, loop.rows) : undefined;
    if (rows && rows.results.size > 0) {
      for (const result of rows.results) restated.results.add(result);
      const access = declaration ? accessOf(declaration) : '';
      return access === undefined ? block('hidden', name) : `${rows.text}.*${access}`;
    }
    const use = useOf(loop);
    if (isIndex) use.usesIndex = true;
    if (!declaration) return ELEMENT + loops.indexOf(loop) + ELEMENT;
    use.names.add(declaration);
    return name.text;
  }

  function printThis(node: ts.Node): string {
    const holder = (from: ts.Node) => ts.findAncestor(from, (above) => isFunction(above) && !ts.isArrowFunction(above));
    if (holder(node) === holder(root.node)) return 'this';
    const receiver = asMethodCall(callOf(setting, holder(node)))?.receiver;
    const isOfClass = ts.isClassLike(holder(node)?.parent ?? node);
    if (!receiver) return block('hidden', node);
    // A class's members may be private, and the receiver's own expression then says only whether it varies.
    if (isOfClass && receiver.kind !== ts.SyntaxKind.ThisKeyword && isPrivate(node)) block('hidden', node);
    return inline(receiver, true);
  }

  restated.text = inline(expression, false);
  return restated;
}

/** `new ObjectId(id)`, `toObjectId(id)`. Where the converter cannot be named, the bare id will do as a hint. */
function idConvertedBy(node: ts.Node): { by: ts.Expression; id: ts.Expression } | undefined {
  if (!ts.isCallExpression(node) && !ts.isNewExpression(node)) return undefined;
  const [id] = node.arguments ?? [];
  return id && /(I[dD]|FromHexString|^oid)$/.test(calleeName(node) ?? '') ? { by: node.expression, id } : undefined;
}

function isArgument(node: ts.Node): boolean {
  const { parent } = node;
  return (ts.isCallExpression(parent) || ts.isNewExpression(parent)) && parent.expression !== node;
}

function isPrivate(self: ts.Node): boolean {
  const name = ts.isPropertyAccessExpression(self.parent) ? self.parent.name.text : '';
  const holder = ts.findAncestor(self, ts.isClassLike);
  const members = (holder?.members ?? []).flatMap((member): ts.NamedDeclaration[] =>
    ts.isConstructorDeclaration(member) ? [...member.parameters] : [member],
  );
  const member = members.find((candidate) => nameText(candidate.name) === name);
  const isHidden = member && ts.getCombinedModifierFlags(member) & ts.ModifierFlags.NonPublicAccessibilityModifier;
  return name.startsWith('#') || Boolean(isHidden) || (!member && isTypeScript(self.getSourceFile().fileName));
}

/** Whether the loop gives a variable from outside a new value, or changes the part of it that `use` reads. */
function isChangedInLoop(declaration: Declaration, use: ts.Identifier, loop: Loop): boolean {
  const isInLoop = (node: ts.Node) => contains(loop.node, node) && !(loop.rows && contains(loop.rows, node));
  if (reassignmentsOf(declaration).some(isInLoop)) return true;
  const pathFrom = (node: ts.Node): ts.Node =>
    ts.isPropertyAccessExpression(node.parent) ? pathFrom(node.parent) : node;
  const read = `${pathFrom(use).getText()}.`;
  return referencesTo(declaration)
    .filter(isInLoop)
    .map(pathFrom)
    .some(
      (target) =>
        changedBy(target.parent) === target &&
        (read.startsWith(`${target.getText()}.`) || `${target.getText()}.`.startsWith(read)),
    );
}

/** The step of the path that calls a function. */
function callOf({ project, path }: Setting, callee: ts.Node | undefined): ts.CallExpression | undefined {
  const steps = stepsOf(path);
  const call = steps[steps.findIndex((step) => callee && contains(callee, step) && ownerOf(step) === callee) + 1];
  return call && call !== steps[0] && callee && isCallOf(project, call, callee) ? call : undefined;
}

/** `.a.b` for the `b` of `const { a: { b } }`, and nothing for a plain name. Undefined for a rest element. */
function accessOf(declaration: Declaration): string | undefined {
  if (!ts.isBindingElement(declaration)) return '';
  const { parent: pattern } = declaration;
  const outer = accessOf(pattern.parent);
  const name = nameText(declaration.propertyName ?? declaration.name);
  if (outer === undefined || declaration.dotDotDotToken) return undefined;
  if (ts.isArrayBindingPattern(pattern)) return `${outer}[${pattern.elements.indexOf(declaration)}]`;
  return name === undefined ? undefined : outer + (/^[\w$]+$/.test(name) ? `.${name}` : `[${JSON.stringify(name)}]`);
}

type Origin = { access: string } & ({ value: ts.Expression } | { loop: Loop } | { promise: ts.Expression });

/** Where a variable inside the loop, or in a function on the path, gets its value. */
function originOf(setting: Setting, declaration: Declaration): Origin | undefined {
  const holder = holderOf(declaration);
  let access = accessOf(declaration);
  const changes = reassignmentsOf(declaration);
  // `id = check(id)` most likely leaves a key as it is, and a wrong guess costs only a round trip.
  const isRefinement = (change: ts.Node) =>
    isAssignment(change) &&
    ts.isCallExpression(unwrap(change.right)) &&
    referencesTo(declaration).some((use) => contains(change.right, use));
  const [assignment, second] = changes.filter((change) => !isRefinement(change));
  const isDeclaredAhead =
    ts.isVariableDeclaration(holder) && !second && (!holder.initializer || holder.initializer.getText() === 'null');
  if (access === undefined || (assignment && !(isDeclaredAhead && isAssignment(assignment)))) return undefined;

  let value: ts.Expression | undefined;
  if (ts.isParameter(holder)) {
    const call = callOf(setting, holder.parent);
    const position = holder.parent.parameters.filter(({ name }) => name.getText() !== 'this').indexOf(holder);
    const loop =
      call && calleeOf(call) !== call.expression
        ? loopsUpToRoot(setting).find((entry) => entry.loop.node === call)?.loop
        : undefined;
    if (loop) return position === 0 ? { loop, access } : undefined;
    if (holder.dotDotDotToken || call?.arguments.some(ts.isSpreadElement)) return undefined;
    const then = asMethodCall(holder.parent.parent);
    if (then?.name === 'then' && then.call.arguments[0] === holder.parent) return { promise: then.receiver, access };
    value = call && (call.arguments[position] ?? holder.initializer);
  } else if (ts.isVariableDeclaration(holder)) {
    value = assignment && isAssignment(assignment) ? assignment.right : holder.initializer;
    // A constant of another module is restated only if it is a literal. A model or a client must not be made twice.
    if (value && ts.isSourceFile(ownerOf(holder)) && !ts.isLiteralExpression(unwrap(value))) return undefined;
  }
  for (let step = /^\.([\w$]+)/.exec(access); value && step; step = /^\.([\w$]+)/.exec(access)) {
    const property = propertyOf(value, step[1] ?? '');
    if (!property) break;
    [value, access] = [property, access.slice(step[0].length)];
  }
  return value && !isFunction(unwrap(value)) && resolve(setting.project, value).kind !== 'module'
    ? { value, access }
    : undefined;
}

/** The object or list that an expression stands for, through constants and the path's parameters. */
export function literalBehind(setting: Setting, expression: ts.Expression, depth = 0): ts.Expression {
  const node = unwrap(expression);
  const declaration = ts.isIdentifier(node) ? declarationOf(node) : undefined;
  if (!declaration || depth > MAX_DEPTH || isBuiltInSteps(declaration)) return node;
  const origin =
    contains(setting.root.node, declaration) || ts.isParameter(holderOf(declaration))
      ? originOf(setting, declaration)
      : undefined;
  const value = origin && 'value' in origin && origin.access === '' ? origin.value : constantValueOf(node);
  const literal = value && literalBehind(setting, value, depth + 1);
  return literal && (ts.isObjectLiteralExpression(literal) || ts.isArrayLiteralExpression(literal)) ? literal : node;
}

/** `filter.a = row.a` after `const filter = {}`: the literal is then not the whole story. */
function isBuiltInSteps(declaration: Declaration): boolean {
  const changes = descendants(ownerOf(declaration), isAssignment).map(({ left }) => left);
  return changes.some(
    (target) => !ts.isIdentifier(target) && referencesTo(declaration).includes(rootOf(target) as ts.Identifier),
  );
}
