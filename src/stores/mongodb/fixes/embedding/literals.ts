import ts from 'typescript';
import { propertyName, quoted, type Style } from '../../../../languages/javascript/edit/style';
import { constantValueOf } from '../../../../languages/javascript/names/scope';
import { nameText, unwrap, valueOfProperty } from '../../../../languages/javascript/parsing/nodes';

export type Literal = string | number | boolean | null | Literal[] | { [name: string]: Literal };

/** The value of an expression that is written out in full. An object behind a variable may have been changed. */
export function literalOf(given: ts.Expression): Literal | undefined {
  const node = unwrap(given);
  if (ts.isIdentifier(node)) {
    const constant = constantValueOf(node);
    const value = constant && !ts.isIdentifier(unwrap(constant)) && unwrap(constant);
    return value && !ts.isObjectLiteralExpression(value) && !ts.isArrayLiteralExpression(value)
      ? literalOf(value)
      : undefined;
  }
  if (ts.isStringLiteralLike(node)) return node.text;
  if (/^(true|false|null|-?(0|[1-9]\d*)(\.\d+)?)$/.test(node.getText())) return JSON.parse(node.getText());
  if (ts.isArrayLiteralExpression(node)) {
    const items = node.elements.map(literalOf);
    return items.every((item) => item !== undefined) ? items : undefined;
  }
  if (!ts.isObjectLiteralExpression(node)) return undefined;
  const entries = node.properties.map((property) => {
    const value = valueOfProperty(property);
    return [nameText(property.name), value && literalOf(value)];
  });
  return entries.flat().includes(undefined) ? undefined : Object.fromEntries(entries);
}

export function isRecord(value: Literal | undefined): value is Record<string, Literal> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** The inverse of `literalOf`, on one line. */
export function literalText(value: unknown, style: Style): string {
  if (typeof value === 'string') return quoted(value, style);
  if (Array.isArray(value)) return `[${value.map((item) => literalText(item, style)).join(', ')}]`;
  if (typeof value !== 'object' || value === null) return String(value);
  const entries = Object.entries(value).filter(([, inner]) => inner !== undefined);
  const texts = entries.map(([name, inner]) => `${propertyName(name, style)}: ${literalText(inner, style)}`);
  return texts.length > 0 ? `{ ${texts.join(', ')} }` : '{}';
}
