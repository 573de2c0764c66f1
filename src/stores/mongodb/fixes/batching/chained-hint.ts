import type ts from 'typescript';
import { excerpt } from '../../../../languages/javascript/parsing/nodes';
import { type Restated, RESULT } from '../../../../languages/javascript/queries/restate';
import type { Refusal } from '../../../../refactor/fix';
import { refuse } from '../../../../refactor/refactoring';

/** The keys are at `path` in the documents that `result` gives. `KEY` stands for each in `text`. */
export interface ChainedHint {
  from: 'result';
  result: ts.Expression;
  path: string;
  text: string;
}

export const KEY = '\u{e002}';

const NAME = String.raw`[\p{L}\w$]+`;
const FIELDS = String.raw`(?:\.(?:${NAME}|\*))*`;
const pattern = (source: string) => new RegExp(source, 'gu');

/** Each takes away something that makes no difference to which keys are fetched. */
const SIMPLIFICATIONS: [RegExp, string][] = [
  [/\?\.|!\./g, '.'],
  [/ (\?\?|\|\|) \[\]|\.to(Hex)?String\(\)/g, ''],
  [pattern(String.raw`(?:\bString|(?<![\p{L}\w$]))\((${RESULT}${FIELDS})\)`), '$1'],
  [pattern(String.raw`\bString\((${NAME}${FIELDS})\)`), '$1'],
  // `reviews.map((review) => review.customer)` is one list of keys for each reply.
  [pattern(String.raw`${RESULT}(${FIELDS})\.map\(\(?(${NAME})\)? => \2(${FIELDS})\)`), `${RESULT}.[]$1$3`],
];

/** The earlier batch's documents are raw and untyped, so a key must be a plain field of them. */
export function chainedHint({ text, uses, results }: Restated, node: ts.Node): ChainedHint | Refusal {
  const [result, second] = results;
  const simple = SIMPLIFICATIONS.reduce((rest, [from, to]) => rest.replace(from, to), text);
  const [whole = RESULT, listed, fields = ''] = pattern(String.raw`${RESULT}(\.\[\])?(${FIELDS})`).exec(simple) ?? [];
  const template = simple.replace(whole, KEY);
  const path = fields.replace(/^(\.\*)?\./, '').replace(/^id$/, '_id');
  const isPlain = pattern(String.raw`^(${KEY}|\{ [^:]+: (${KEY}|\{\s*\$in: ${KEY},?\s*\}) \})$`).test(template);
  if (result && !second && uses.size === 0 && isPlain && /^[^*]/.test(path)) {
    return { from: 'result', result, path: listed ? `*.${path}` : path, text: template };
  }
  return refuse(
    `${excerpt(node)} is worked out from what an earlier step of the same turn returns. Split the loop in two, so that each has its keys beforehand.`,
    node,
  );
}
