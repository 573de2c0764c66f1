import ts from 'typescript';
import { descendants } from '../parsing/nodes';

/** How a file is written, so that new code can blend in. */
export interface Style {
  lineEnd: string;
  indent: string;
  quote: string;
  semicolon: string;
  /** Whether a lone parameter of an arrow function has parentheses. */
  hasArrowParens: boolean;
}

const styles = new WeakMap<ts.SourceFile, Style>();

export function styleOf(source: ts.SourceFile): Style {
  const known = styles.get(source);
  if (known) return known;
  const { text } = source;
  const mostly = <T>(items: T[], test: (item: T) => boolean) => items.filter(test).length * 2 >= items.length;
  const statements = descendants(
    source,
    (node) => ts.isVariableStatement(node) || ts.isExpressionStatement(node) || ts.isImportDeclaration(node),
  );
  const arrows = descendants(source, ts.isArrowFunction).filter(
    ({ parameters }) => parameters.length === 1 && !parameters[0]?.type,
  );
  const blocks = descendants(source, ts.isBlock).flatMap((block) => {
    const [first] = block.statements;
    return first && startsLine(first) ? [indentOf(first).slice(indentOf(block.getLastToken() ?? block).length)] : [];
  });
  const style = {
    lineEnd: /\r?\n/.exec(text)?.[0] ?? '\n',
    indent: blocks.find(Boolean) ?? '  ',
    quote: mostly(descendants(source, ts.isStringLiteral), (node) => text[node.getStart()] === "'") ? "'" : '"',
    semicolon: mostly(statements, (node) => /\S;$/.test(text.slice(node.end - 2, node.end))) ? ';' : '',
    hasArrowParens: mostly(arrows, ({ parameters }) => text[parameters.pos - 1] === '('),
  };
  styles.set(source, style);
  return style;
}

export function lineStartOf(source: ts.SourceFile, offset: number): number {
  return offset - source.getLineAndCharacterOfPosition(offset).character;
}

/** The indentation of the line on which a node starts. */
export function indentOf(node: ts.Node): string {
  const source = node.getSourceFile();
  return /^[ \t]*/.exec(source.text.slice(lineStartOf(source, node.getStart()), node.getStart()))?.[0] ?? '';
}

export function startsLine(node: ts.Node): boolean {
  return node.getStart() - lineStartOf(node.getSourceFile(), node.getStart()) === indentOf(node).length;
}

export function quoted(text: string, { quote }: Style): string {
  const escaped = JSON.stringify(text).slice(1, -1).replaceAll('\\"', '"').replaceAll(quote, `\\${quote}`);
  return quote + escaped + quote;
}

export function propertyName(name: string, style: Style): string {
  return /^[A-Za-z_$][\w$]*$/.test(name) ? name : quoted(name, style);
}

export function arrow(parameters: string, body: string, { hasArrowParens }: Style): string {
  const head = !hasArrowParens && /^[\p{L}\w$]+$/u.test(parameters) ? parameters : `(${parameters})`;
  return `${head} => ${body.startsWith('{') ? `(${body})` : body}`;
}

/** The comments between the tokens of a node, or of a part of its text. */
export function commentsIn(node: ts.Node, start = node.getStart(), end = node.end): string[] {
  const { text } = node.getSourceFile();
  const tokensOf = (inner: ts.Node): ts.Node[] =>
    inner.getChildCount() > 0 ? inner.getChildren().flatMap(tokensOf) : [inner];
  const ranges = tokensOf(node).flatMap(({ pos }) => [
    ...(ts.getTrailingCommentRanges(text, pos) ?? []),
    ...(ts.getLeadingCommentRanges(text, pos) ?? []),
  ]);
  const within = ranges.filter((range) => range.pos >= start && range.end <= end);
  return [...new Map(within.map((range) => [range.pos, text.slice(range.pos, range.end)])).values()];
}

export function hasComments(node: ts.Node, start?: number, end?: number): boolean {
  return commentsIn(node, start, end).length > 0;
}
