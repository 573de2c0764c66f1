import ts from 'typescript';

const IGNORE = /roundtrip-ignore\s+([\w-]+(?:\s*,\s*[\w-]+)*)/g;

/** Whether `// roundtrip-ignore RULE: reason` stands above the line where `node` starts, or above its statement. */
export function isIgnored(node: ts.Node, rule: string): boolean {
  const source = node.getSourceFile();
  if (!source.text.includes('roundtrip-ignore')) return false;
  const statement = ts.findAncestor(node, ts.isStatement) ?? node;
  return [node, statement].some((commented) => {
    const comments = commentsAbove(source, source.getLineAndCharacterOfPosition(commented.getStart()).line);
    return [...comments.matchAll(IGNORE)].some(([, rules = '']) => rules.split(/\s*,\s*/).includes(rule));
  });
}

function commentsAbove(source: ts.SourceFile, line: number): string {
  const starts = source.getLineStarts();
  const text = line > 0 ? source.text.slice(starts[line - 1], starts[line]) : '';
  return /^\s*(\/\/|\/\*|\*)/.test(text) ? commentsAbove(source, line - 1) + text : '';
}
