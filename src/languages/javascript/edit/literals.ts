import type ts from 'typescript';
import { type Draft, insertAt, replace, wrap } from './draft';
import { indentOf, startsLine, styleOf } from './style';

/** Adds `name: value` entries at the end of an object, in its layout. */
export function addProperties(draft: Draft, object: ts.ObjectLiteralExpression, entries: string[]): void {
  const last = object.properties.at(-1);
  if (!last) return replace(draft, object, `{ ${entries.join(', ')} }`);
  const gap = startsLine(last) ? styleOf(object.getSourceFile()).lineEnd + indentOf(last) : ' ';
  insertAt(draft, object, last.end, entries.map((entry) => `,${gap}${entry}`).join(''));
}

/** Adds a link to a chain of calls, on a line of its own if the last one has one. */
export function addModifier(draft: Draft, chain: ts.CallExpression, text: string): void {
  const dot = chain.expression.getChildAt(1) as ts.Node | undefined;
  const gap = dot && startsLine(dot) ? styleOf(chain.getSourceFile()).lineEnd + indentOf(dot) : '';
  wrap(draft, chain, '', gap + text);
}

export function addArguments(draft: Draft, call: ts.CallExpression, texts: string[]): void {
  const last = call.arguments.at(-1);
  insertAt(draft, call, last?.end ?? call.arguments.pos, (last ? ', ' : '') + texts.join(', '));
}
