import ts from 'typescript';
import { firstFree, singular } from '../../../../languages/javascript/edit/names';
import { arrow, propertyName, styleOf } from '../../../../languages/javascript/edit/style';
import { type Guard, guardsOn } from '../../../../languages/javascript/loops/guards';
import { type Loop, ownerOf } from '../../../../languages/javascript/loops/loops';
import { declarationOf, lookUp, reassignmentsOf } from '../../../../languages/javascript/names/scope';
import { contains, excerpt, isPath, lastName, unwrap } from '../../../../languages/javascript/parsing/nodes';
import { isTypeScript } from '../../../../languages/javascript/parsing/project';
import { stepsOf } from '../../../../languages/javascript/queries/call-path';
import { merged } from '../../../../languages/javascript/queries/merge-restated';
import { loopsUpToRoot, type Setting } from '../../../../languages/javascript/queries/origins';
import {
  ELEMENT,
  type Obstacle,
  restate,
  type Restated,
  RESULT,
  type RowUse,
} from '../../../../languages/javascript/queries/restate';
import { type Varying, varyingPartsOf } from '../../../../languages/javascript/queries/varying';
import type { Refusal } from '../../../../refactor/fix';
import { refuse } from '../../../../refactor/refactoring';
import { isEquality } from '../../source/filters';
import { isByOneKey } from './batchable';
import { type ChainedHint, chainedHint, KEY } from './chained-hint';
import { isStepped } from './cursor-rows';
import { keysByRow } from './mixed-keys';
import { parametersText, rowsText } from './rows';

/** What a prefetch is told about one query's keys. `isId` hints are bare ids, and the others are parts of a filter. */
export type Hint = { isId: boolean; fields: string } & (
  | { from: 'rows'; text: string; use: RowUse; result?: ts.Expression }
  | ChainedHint
  /** For a document's `populate`, the rows themselves are the hint. */
  | { from: 'documents'; use: RowUse }
);

export function hintFor(setting: Setting, { isFilter = false } = {}): Hint | Refusal {
  const { query } = setting.path;
  const varying = varyingPartsOf(setting);
  if (query.isOnDocument) return documentsHint(setting, varying);
  const refusal = whyNotOneShape(varying) ?? varying.keys.flatMap(({ restated }) => restated.obstacles).map(explain)[0];
  if (refusal) return refusal;
  const { keys, result } = keysByRow(setting, varying.keys);
  const conditions = keys.map(({ condition }) => condition);
  const [first] = keys;
  if (!first)
    return refuse(
      'The key does not come from the rows of this loop, so there is nothing to fetch ahead. Batch the query by hand.',
      query.call,
    );

  const isId =
    !isFilter &&
    first.condition.field === '_id' &&
    !query.name.startsWith('count') &&
    isEquality(first.condition) &&
    isByOneKey(query, conditions) &&
    !first.restated.text.startsWith('{');
  const style = styleOf(setting.root.node.getSourceFile());
  const entries = keys.map(({ condition: { field, operator }, restated: { text } }) => {
    if (field === undefined) return `...${text}`;
    return field === text ? field : `${propertyName(field, style)}: ${operator ? `{ ${operator}: ${text} }` : text}`;
  });
  const isWhole = conditions.length === 1 && first.condition.field === undefined;
  const text = isId || isWhole ? first.restated.text : `{ ${entries.join(', ')} }`;
  const restated = merged(
    text,
    keys.map((key) => key.restated),
  );
  const common = { isId, fields: conditions.map(({ field }) => field).join() };
  const hint =
    restated.results.size > 0
      ? chainedHint(restated, (keys.find((key) => key.restated.results.size > 0) ?? first).condition.value)
      : rowsHint(setting, restated);
  return 'reason' in hint ? hint : { ...common, ...(result && { result }), ...hint };
}

export function whyNotOneShape({ others: [other] }: Varying): Refusal | undefined {
  return (
    other &&
    refuse(
      `${excerpt(other.node)} changes from row to row, and one batch has one collection, projection, sort, limit and session. Group the rows by it first.`,
      other.node,
    )
  );
}

function explain({ kind, node }: Obstacle): Refusal {
  const code = excerpt(node);
  const variable = ts.isIdentifier(node) ? declarationOf(node) : undefined;
  const isReused = variable && ts.isVariableDeclaration(variable) && reassignmentsOf(variable).length === 0;
  const remedy = isReused
    ? 'Make a new object in each turn, from its row.'
    : 'For a chain of references, use `$graphLookup`.';
  const reasons: Record<Obstacle['kind'], string> = {
    'previous-turn': `The key depends on ${code}, which an earlier turn of the loop sets, so the keys are not known beforehand. ${remedy}`,
    steps: `${code} is put together in several steps, so it cannot be worked out before the loop. Write it as one expression of the row.`,
    effect: `Working out the key runs ${code}, which may have a side effect and must not run twice. Collect the keys in a list first, and loop over that.`,
    fresh: `${code} has another value each turn, so no two queries are alike. Work it out once, before the loop.`,
    hidden: `The key depends on ${code}, which cannot be reached from before the loop. Pass the key itself to the function that queries.`,
  };
  return refuse(reasons[kind], node);
}

function documentsHint(setting: Setting, varying: Varying): Hint | Refusal {
  const { root, path } = setting;
  const {
    text,
    uses,
    results: [result],
  } = restate(setting, path.query.receiver);
  const use = uses.get(root.node);
  const refusal = whyNotOneShape({
    keys: [],
    others: varying.others.filter(({ node }) => node !== path.query.receiver),
  });
  if (!refusal && result && text.replace(/\.\*$/, '') === RESULT)
    return { isId: true, fields: '', from: 'result', result, path: '*', text: KEY };
  if (
    refusal ||
    (use && uses.size === 1 && (text === root.row?.name.getText() || text.replace(/\d/g, '') === ELEMENT + ELEMENT))
  ) {
    return refusal ?? { isId: false, fields: '', from: 'documents', use: use as RowUse };
  }
  return refuse(
    'The document that is populated is not a row of the loop. Add `populate` to the query that fetches it instead.',
    path.query.call,
  );
}

/** From the query outwards: each guard on the way becomes a condition, and each inner loop a `map`. */
function rowsHint(setting: Setting, key: Restated) {
  const { root, path } = setting;
  const loops = loopsUpToRoot(setting).map(({ loop }) => loop);
  const style = styleOf(root.node.getSourceFile());
  const isTyped = isTypeScript(root.node.getSourceFile().fileName);
  let hint = key;
  let isGuarded = false;

  const addGuard = ({ test, holds, isCheck }: Guard) => {
    const guard = conditionOf(setting, test, holds);
    const isAboutRows = guard.uses.size > 0 && guard.results.size + guard.obstacles.length === 0;
    // The compiler needs every test that narrows a type. At run time a key that throws is skipped anyway.
    const isNeedless = guard.text === key.text || (!isTyped && (isCheck || key.text.startsWith(`${guard.text}.`)));
    if (!isAboutRows || isNeedless) return;
    const operand =
      isGuarded || !/\?[^.]|\|\||=>/.test(hint.text.replace(/^\{.*\}$/s, '')) ? hint.text : `(${hint.text})`;
    hint = merged(`${guard.text} && ${operand}`, [hint, guard]);
    isGuarded = true;
  };

  const leave = (loop: Loop): Refusal | undefined => {
    const use = hint.uses.get(loop.node);
    if (!use) return undefined;
    const parts: Restated[] = [];
    const rows = rowsText(loop, use, (node) => (parts[parts.length] = restate(setting, node)).text);
    const [obstacle] = parts.flatMap(({ obstacles }) => obstacles);
    if (obstacle) return explain(obstacle);
    if (!rows || loop.kind === 'for-await' || isStepped(loop) || parts.some(({ results }) => results.size > 0)) {
      return refuse('The rows of this inner loop are not known before the outer one starts.', loop.node);
    }
    const element = elementName(loop, use, hint.text);
    const body = hint.text.replaceAll(ELEMENT + loops.indexOf(loop) + ELEMENT, element);
    const parameters = parametersText(loop, use, element);
    const isList = loop.kind !== 'for-of' || (!isTyped && loop.rows !== undefined && isPath(loop.rows));
    const callback = arrow(parameters, body, style);
    const mapped =
      isList && /^[^ ]+$|\)$/.test(rows) && !/\?\?|\|\|/.test(rows)
        ? `${rows}.map(${callback})`
        : `[...${rows}].map(${callback})`;
    hint = merged(body === parameters && isList ? rows : mapped, [hint, ...parts]);
    hint.uses.delete(loop.node);
    isGuarded = false;
    return undefined;
  };

  for (const step of stepsOf(path)) {
    for (let node: ts.Node = step; node !== ownerOf(step); node = node.parent) {
      const loop = loops.find((candidate) => candidate.node === node);
      if (loop?.node === root.node) break;
      const refusal = loop && leave(loop);
      if (refusal) return refusal;
      guardsOn(node).reverse().forEach(addGuard);
    }
    if (contains(root.node, step) && ownerOf(step) === ownerOf(root.node)) break;
  }
  const use = hint.uses.get(root.node);
  if (!use || !isUnambiguous(key)) return refuse('The key does not come from the rows of this loop.', root.node);
  return { from: 'rows' as const, text: hint.text.replaceAll(ELEMENT + (loops.length - 1) + ELEMENT, ELEMENT), use };
}

/** Two loops in different functions may call their rows the same, and in one expression the inner would hide the outer. */
function isUnambiguous({ uses }: Restated): boolean {
  const names = [...uses.values()].flatMap((use) => [...use.names].map(({ name }) => name?.getText()));
  return new Set(names).size === names.length;
}

function conditionOf(setting: Setting, expression: ts.Expression, holds: boolean): Restated {
  const test = unwrap(expression);
  if (ts.isPrefixUnaryExpression(test) && test.operator === ts.SyntaxKind.ExclamationToken)
    return conditionOf(setting, test.operand, !holds);
  const operator = ts.isBinaryExpression(test) ? test.operatorToken.getText() : '';
  if (ts.isBinaryExpression(test) && operator === (holds ? '&&' : '||')) {
    // A part that cannot be restated is left out, which only lets more keys through.
    const parts = [test.left, test.right].map((side) => conditionOf(setting, side, holds));
    const usable = parts.filter(({ obstacles, results, text }) => text && obstacles.length + results.size === 0);
    return merged(usable.map(({ text }) => text).join(' && '), usable);
  }
  if (ts.isBinaryExpression(test) && !holds && /^[!=]==?$/.test(operator)) {
    const sides = [restate(setting, test.left), restate(setting, test.right)];
    const opposite = (operator.startsWith('!') ? '=' : '!') + operator.slice(1);
    if (sides.every(({ text }) => !/\?[^.]|\|\||&&/.test(text)))
      return merged(sides.map(({ text }) => text).join(` ${opposite} `), sides);
  }
  const restated = restate(setting, test);
  const isTight = holds ? !/\?[^.]|\|\|/.test(restated.text) : !restated.text.replace(/\(.*\)/s, '').includes(' ');
  return { ...restated, text: (holds ? '' : '!') + (isTight ? restated.text : `(${restated.text})`) };
}

/** A name for `list[i]`, or for the row of a loop whose callback is written elsewhere. */
export function elementName(loop: Loop, { list }: RowUse, body: string): string {
  const listName = lastName(list ?? loop.rows ?? (loop.node as ts.Expression)) ?? '';
  const words = new Set(body.split(/[^\p{L}\w$.]+/u).map((word) => word.split('.')[0]));
  const isFree = (name: string) =>
    /^[\p{L}_$]/u.test(name) &&
    !words.has(name) &&
    !lookUp(name, loop.node) &&
    !/^(case|class|new|import|export|function|default|return|package|interface)$/.test(name);
  return firstFree([singular(listName), 'row'], isFree);
}
