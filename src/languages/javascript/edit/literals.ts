import type ts from 'typescript';
import { type Draft, insertAt, replace } from './draft';
import { indentOf, startsLine, styleOf } from './style';

/** Adds `name: value` entries at the end of an object, in its layout. */
export function addProperties(draft: Draft, object: ts.ObjectLiteralExpression, entries: string[]): void {
  const last = object.properties.at(-1);
  if (!last) return replace(draft, object, `{ ${entries.join(', ')} }`);
  const gap = startsLine(last) ? styleOf(object.getSourceFile()).lineEnd + indentOf(last) : ' ';
  insertAt(draft, object, last.end, entries.map((entry) => `,${gap}${entry}`).join(''));
}

export function addArguments(draft: Draft, call: ts.CallExpression, texts: string[]): void {
  const last = call.arguments.at(-1);
  insertAt(draft, call, last?.end ?? call.arguments.pos, (last ? ', ' : '') + texts.join(', '));
}
