import ts from 'typescript';
import { isPath } from '../parsing/nodes';

interface TypeSyntax {
  type?: ts.Node;
  typeParameters?: ts.NodeArray<ts.Node>;
  typeArguments?: ts.NodeArray<ts.Node>;
  questionToken?: ts.Node;
}

/**
 * A statement of the runtime as JavaScript, with its comments and layout as they were, which the compiler's own
 * output would not keep. It knows only the type syntax that the runtime uses.
 */
export function withoutTypes(statement: ts.Statement): string {
  const { text } = statement.getSourceFile();
  const cuts: [start: number, end: number][] = [];
  const cutAngles = (list: ts.NodeArray<ts.Node> | undefined) =>
    list && cuts.push([list.pos - 1, text.indexOf('>', list.end) + 1]);

  function visit(node: ts.Node): void {
    const { type, typeParameters, typeArguments, questionToken } = node as ts.Node & TypeSyntax;
    if (ts.isParameter(node) && node.name.getText() === 'this')
      return void cuts.push([node.pos, text.indexOf(' ', node.end) + 1]);
    if (ts.isAsExpression(node)) cuts.push([node.expression.end, node.end]);
    else if (type) cuts.push([type.pos - 1, type.end]);
    if (ts.isParameter(node) && questionToken) cuts.push([questionToken.pos, questionToken.end]);
    if (ts.isParenthesizedExpression(node) && servesOnlyCast(node))
      cuts.push([node.getStart(), node.getStart() + 1], [node.end - 1, node.end]);
    if (ts.isPropertyDeclaration(node)) cuts.push([node.pos, node.end]);
    cutAngles(typeParameters);
    cutAngles(typeArguments);
    ts.forEachChild(node, (child) =>
      (ts.isTypeNode(child) && !ts.isExpression(child)) || ts.isTypeParameterDeclaration(child)
        ? undefined
        : visit(child),
    );
  }

  visit(statement);
  let [result, at] = ['', statement.pos];
  for (const [start, end] of cuts.sort((a, b) => a[0] - b[0])) {
    result += text.slice(at, Math.max(at, start));
    at = Math.max(at, end);
  }
  return rejoined(result + text.slice(at, statement.end));
}

const MAX_LINE = 120;
const BROKEN_ARROW = /^.* =>\n +.*;$/gm;
const BROKEN_PARAMETERS = /^.*function\b.*\(\n( +.*,\n)+ *\) \{$/gm;

/** Lines that were broken only to make room for types become one again. */
function rejoined(text: string): string {
  const ifItFits = (line: string, lines: string) => (line.replace('export ', '').length <= MAX_LINE ? line : lines);
  return text
    .replace(BROKEN_ARROW, (lines) => ifItFits(lines.replace(/\n +/, ' '), lines))
    .replace(BROKEN_PARAMETERS, (lines) =>
      ifItFits(lines.replace(/(?<=\()\n +|,\n *(?=\))/g, '').replace(/\n +/g, ' '), lines),
    );
}

function servesOnlyCast({ expression, parent }: ts.ParenthesizedExpression): boolean {
  if (ts.isAsExpression(expression)) return standsAlone(expression.expression);
  return ts.isAsExpression(parent) && (ts.isVariableDeclaration(parent.parent) || ts.isCallExpression(parent.parent));
}

function standsAlone(node: ts.Expression): boolean {
  return (
    isPath(node) ||
    ts.isElementAccessExpression(node) ||
    ts.isParenthesizedExpression(node) ||
    ts.isCallExpression(node) ||
    ts.isNewExpression(node)
  );
}
