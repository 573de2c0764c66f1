import ts from 'typescript';
import type { Parent } from '../../../../analysis/finding';
import { type Draft, insertAt, wrap } from '../../../../languages/javascript/edit/draft';
import { addArguments } from '../../../../languages/javascript/edit/literals';
import { firstFree, isFreeIn, singular } from '../../../../languages/javascript/edit/names';
import { asLoop, type Loop, ownerOf } from '../../../../languages/javascript/loops/loops';
import { storeOf } from '../../../../languages/javascript/names/meaning';
import { resolve } from '../../../../languages/javascript/names/resolve';
import { constantValueOf, declarationOf, lookUp } from '../../../../languages/javascript/names/scope';
import {
  asMethodCall,
  descendants,
  excerpt,
  type FunctionNode,
  isFunction,
  isPath,
  lastName,
  rootOf,
  unwrap,
  unwrapAwait,
  wrapped,
} from '../../../../languages/javascript/parsing/nodes';
import { isTypeScript, type Project } from '../../../../languages/javascript/parsing/project';
import { calleeOf, type CallPath, loopsAlong, stepsOf } from '../../../../languages/javascript/queries/call-path';
import { mayBeSame } from '../../../../languages/javascript/queries/queries';
import type { Refusal } from '../../../../refactor/fix';
import { refuse, type Subject } from '../../../../refactor/refactoring';

/** How the query gets at the parent document that holds its copy. */
export interface RowAccess {
  loop: Loop;
  /** The part of the path that lies inside the loop. */
  path: CallPath;
  /** The row, as the query's own function knows it. */
  text: string;
  /** The calls on the way that are to hand the row on, in a new last parameter. */
  handovers: { call: ts.CallExpression; callee: FunctionNode; argument: string; parameter: string }[];
}

export function rowAccessOf({ project, path }: Subject, origin: Parent): RowAccess | Refusal {
  const steps = stepsOf(path);
  const over = loopsAlong(steps).find(({ loop }) => mayBeOver(project, loop, origin));
  if (!over)
    return refuse(
      `A copy comes with each of the ${origin.collection}, and no loop here runs over those documents themselves. Take the prefetch instead.`,
      path.query.call,
    );
  const { loop, step } = over;
  const isCallback = steps[step] === loop.node;
  let text = isCallback ? '' : rowAt(loop, steps[step] as ts.Node);
  if (text === undefined)
    return refuse(
      'The read has to name the row that holds the copy. Take it apart inside the loop, not in its header.',
      loop.node,
    );

  const handovers: RowAccess['handovers'] = [];
  for (let at = step; at > 0; at--) {
    const [call, inner] = [steps[at] as ts.CallExpression, steps[at - 1] as ts.Node];
    const callee = ownerOf(inner);
    const meaning = resolve(project, calleeOf(call));
    if (!isFunction(callee) || meaning.kind !== 'function' || meaning.node !== callee) return cannotHand(call);
    const place = call === loop.node ? 0 : call.arguments.findIndex((argument) => unwrap(argument).getText() === text);
    const parameter = call.arguments.some(ts.isSpreadElement) ? undefined : callee.parameters[place];
    if (parameter && ts.isIdentifier(parameter.name) && lookUp(parameter.name.text, inner) === parameter) {
      text = parameter.name.text;
      continue;
    }
    if (asLoop(call) || !takesOneMore(callee, call)) return cannotHand(call);
    const name = firstFree([text, singular(origin.collection), 'row'], (free) => isFreeIn(free, callee.body ?? callee));
    handovers.push({ call, callee, argument: text, parameter: name });
    text = name;
  }
  return { loop, path: { query: path.query, calls: path.calls.slice(0, step) }, text, handovers };
}

/** Other callers leave the new parameter out, and their queries go to the database as before. */
export function writeHandovers(draft: Draft, { handovers }: RowAccess): void {
  for (const { call, callee, argument, parameter } of handovers) {
    addArguments(draft, call, [argument]);
    const { fileName, text } = callee.getSourceFile();
    const declared = parameter + (isTypeScript(fileName) ? '?: unknown' : '');
    const last = callee.parameters.at(-1);
    if (last && text[callee.parameters.pos - 1] !== '(') wrap(draft, last, '(', `, ${declared})`);
    else insertAt(draft, callee, last?.end ?? callee.parameters.pos, `${last ? ', ' : ''}${declared}`);
  }
}

function mayBeOver(project: Project, { rows, kind }: Loop, { collection, path }: Parent): boolean {
  if (!rows) return kind === 'counter';
  const list = listOf(rows);
  const source = asMethodCall(unwrapAwait(constantValueOf(list) ?? list));
  const isRemade = /^(map|flatMap|distinct|parse)$/.test(source?.name ?? '');
  const isOfRow =
    ts.isPropertyAccessExpression(list) &&
    (/^(document|data)$/.test(resolve(project, list.expression).kind) ||
      path.split('.').includes(lastName(list) ?? ''));
  return kind !== 'for-in' && !isRemade && !isOfRow && mayBeSame(storeOf(resolve(project, list)) ?? {}, { collection });
}

function listOf(rows: ts.Expression): ts.Expression {
  const entries = asMethodCall(unwrapAwait(rows));
  return entries && /^(entries|values)$/.test(entries.name) ? entries.receiver : rows;
}

function rowAt(loop: Loop, place: ts.Node): string | undefined {
  const isVisible = (node: ts.Expression) => {
    const root = rootOf(node);
    return isPath(node) && ts.isIdentifier(root) && lookUp(root.text, place) === declarationOf(root);
  };
  const isEntry = asMethodCall(loop.rows)?.name === 'entries' && loop.row && ts.isArrayBindingPattern(loop.row.name);
  const declaration = isEntry ? (loop.row?.name as ts.ArrayBindingPattern).elements[1] : loop.row;
  const own = loop.borrowed ?? (declaration && !ts.isOmittedExpression(declaration) ? declaration.name : undefined);
  const name =
    own && ts.isIdentifier(own) && (loop.borrowed || lookUp(own.text, place) === declaration) ? own.text : undefined;
  if (loop.kind === 'counter') {
    const elements = descendants(loop.body, ts.isElementAccessExpression).filter(
      ({ expression, argumentExpression }) => argumentExpression.getText() === name && isVisible(expression),
    );
    // One that comes later might not be there to read yet.
    return elements.find(({ pos }) => pos < place.end)?.getText();
  }
  return name;
}

/** A function that a library wraps, or that counts its arguments, might behave otherwise with one more. */
function takesOneMore(callee: FunctionNode, call: ts.CallExpression): boolean {
  const isDecorated = [callee, ...callee.parameters].some(
    (node) => ts.canHaveDecorators(node) && ts.getDecorators(node),
  );
  const { parent } = wrapped(callee);
  const isTyped = (ts.isVariableDeclaration(parent) || ts.isPropertyDeclaration(parent)) && parent.type !== undefined;
  const signatures = descendants(callee.parent, isFunction).filter(
    (other) => !other.body && other.name?.getText() === callee.name?.getText(),
  );
  const isInTypedObject =
    isTypeScript(callee.getSourceFile().fileName) &&
    (ts.isObjectLiteralExpression(parent) || ts.isPropertyAssignment(parent) || ts.isBinaryExpression(parent));
  return (
    call.arguments.length === callee.parameters.length &&
    !call.arguments.some(ts.isSpreadElement) &&
    !callee.parameters.some(({ dotDotDotToken }) => dotDotDotToken) &&
    !/\barguments\b/.test(callee.getText()) &&
    !(isDecorated || isTyped || isInTypedObject || ts.isCallExpression(parent) || signatures.length > 0)
  );
}

function cannotHand(call: ts.CallExpression): Refusal {
  return refuse(
    `The copy is in the loop's row, which cannot be handed through ${excerpt(call)}. Pass the row itself, or take the prefetch.`,
    call,
  );
}
