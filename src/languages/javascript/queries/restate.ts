import ts from 'typescript';
import { impurityOf } from '../effects/purity';
import { type Loop, ownerOf } from '../loops/loops';
import {
  type Declaration,
  declarationOf,
  holderOf,
  isReference,
  lookUp,
  reassignmentsOf,
  referencesTo,
} from '../names/scope';
import {
  asMethodCall,
  calleeName,
  changedBy,
  contains,
  descendants,
  isFunction,
  isPath,
  isWrapper,
  nameText,
} from '../parsing/nodes';
import { isTypeScript } from '../parsing/project';
import { stepsOf } from './call-path';
import {
  accessOf,
  callOf,
  isBuiltInSteps,
  loopsUpToRoot,
  MAX_DEPTH,
  originOf,
  resultStoredIn,
  type Setting,
} from './origins';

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

export function variesByRow({ uses, results, obstacles }: Restated): boolean {
  return uses.size > 0 || results.size > 0 || obstacles.some(({ kind }) => kind !== 'hidden');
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

  const isInTurn = (node: ts.Node) => contains(root.node, node) || !contains(ownerOf(node), root.node);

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
    const stored = ts.isPropertyAccessExpression(node) && resultStoredIn(setting, node);
    if (stored) return print(stored);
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
    const loop = ts.isIdentifier(index)
      ? loops.find((other) => other.kind === 'counter' && isVariableOf(other, index))
      : undefined;
    if (!loop || !isPath(list)) return undefined;
    const rows = loop === loops.at(-1) ? undefined : elementsOfResult(list);
    if (rows || (useOf(loop).list ?? list).getText() !== list.getText()) return rows;
    useOf(loop).list = list;
    return ELEMENT + loops.indexOf(loop) + ELEMENT;
  }

  function printName(name: ts.Identifier): string {
    const declaration = declarationOf(name);
    const borrower = loops.find((loop) => loop.borrowed && isVariableOf(loop, name));
    if (borrower?.kind === 'counter') return ((useOf(borrower).usesIndex = true), name.text);
    if (borrower) return printRow(borrower, undefined, name);
    if (!declaration) return lookUp(name.text, root.node) ? block('hidden', name) : name.text;
    if (open.some((printed) => contains(printed, declaration))) return name.text;
    const holder = holderOf(declaration);
    // A name that is destructured is read once more, from each object on the way to it.
    for (let part = declaration; ts.isBindingElement(part) && isInTurn(holder); part = part.parent.parent) {
      const parts = [part, ...(part.initializer ? descendants(part.initializer, ts.isExpression) : [])];
      for (const { kind } of parts.flatMap((inner) => impurityOf(project, inner, inner) ?? [])) block(kind, name);
    }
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
    const rows = loop !== loops.at(-1) && loop.rows && !isIndex ? elementsOfResult(loop.rows) : undefined;
    if (rows) {
      const access = declaration ? accessOf(declaration) : '';
      return access === undefined ? block('hidden', name) : rows + access;
    }
    const use = useOf(loop);
    if (isIndex) use.usesIndex = true;
    if (!declaration) return ELEMENT + loops.indexOf(loop) + ELEMENT;
    use.names.add(declaration);
    return name.text;
  }

  /** The rows of an inner loop may themselves be a look-up's result. */
  function elementsOfResult(list: ts.Expression): string | undefined {
    const { text, results } = restate(setting, list);
    for (const result of results) restated.results.add(result);
    return results.size > 0 ? `${text}.*` : undefined;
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

function isVariableOf({ row, borrowed, node }: Loop, name: ts.Identifier): boolean {
  if (!borrowed) return row !== undefined && declarationOf(name) === row;
  return borrowed.text === name.text && contains(node, name) && declarationOf(borrowed) === declarationOf(name);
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
