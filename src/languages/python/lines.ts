// Python is read by its indentation alone. That is enough to point at a loop, and nothing is edited on its word.

export interface PythonLoop {
  /** Indexes of its header and of its last line. */
  first: number;
  last: number;
  /** Only a loop over rows makes look-ups of repeats that could as well be pages, batches or polls. */
  kind: 'rows' | 'pieces' | 'poll';
}

const DEFINITION = /^\s*(?:async\s+)?(?:def|class)\s+(\w+)/;
const LOOP = /^\s*(while\b|(async\s+)?for\s)/;
const CLAUSE = /\bfor\s+[\w\s,()]{1,80}\sin\s/;
const IN_PIECES = /^\s*while\b|\brange\([^)]*,[^)]*,|chunk|batch|\bpaginator\b|page_range/i;
const LONGEST_COMPREHENSION = 20;
const LAZY_QUERYSET =
  /^\s*(\w+) = (.*\.(?:all|filter|exclude|order_by|values|values_list|select_related|only)\([^()]*\))\s*$/;

/** The source of a pattern for a call's brackets, with two more levels inside. */
export const ARGUMENTS = String.raw`\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)`;

/** The innermost loop around a line, within its function. */
export function loopAround(lines: string[], index: number): PythonLoop | undefined {
  const header = headersAbove(lines, index).find(
    (at) => LOOP.test(lines[at] ?? '') || DEFINITION.test(lines[at] ?? ''),
  );
  const isBlock = header !== undefined && LOOP.test(lines[header] ?? '');
  const first = isBlock ? header : comprehensionAround(lines, index);
  if (first === undefined) return undefined;
  const last = isBlock ? endOfBlock(lines, first) : first;
  const text = lines[first] ?? '';
  const sleeps = /\b(while|range)\b/.test(text) && lines.slice(first, last + 1).some((line) => /\bsleep\(/.test(line));
  return { first, last, kind: sleeps ? 'poll' : IN_PIECES.test(text) ? 'pieces' : 'rows' };
}

/**
 * A line with the start of its chain of calls, if that is further up. A queryset runs where it is used, so one that
 * the same turn of the loop has named is put in for its name.
 */
export function codeAt(lines: string[], index: number): string {
  const first = lines
    .slice(0, index + 1)
    .findLastIndex((line) => indentOf(line) <= indentOf(lines[index]) && /^\s*[^\s.)]/.test(line));
  let code = lines
    .slice(Math.max(0, first), index + 1)
    .map((line) => line.replace(/\s+#.*/, '').trim())
    .join('');
  for (const line of lines.slice(loopAround(lines, index)?.first ?? index, first).reverse()) {
    const [, name, queryset = ''] = LAZY_QUERYSET.exec(line) ?? [];
    if (name) code = code.replace(new RegExp(`(?<![\\w.])${name}\\b`), () => queryset);
  }
  return code;
}

/** The names of the functions and classes around a line, and the lines of the innermost one. */
export function scopeOf(lines: string[], index: number): { names: string[]; first: number; last: number } {
  const definitions = headersAbove(lines, index).filter((at) => DEFINITION.test(lines[at] ?? ''));
  const [first] = definitions;
  const names = definitions.map((at) => DEFINITION.exec(lines[at] ?? '')?.[1] ?? '');
  return { names, first: first ?? 0, last: first === undefined ? lines.length - 1 : endOfBlock(lines, first) };
}

/** The lines that open the blocks and brackets around a line, innermost first. */
export function headersAbove(lines: string[], index: number): number[] {
  const headers: number[] = [];
  let indent = indentOf(lines[index]);
  for (let at = index - 1; at >= 0 && indent > 0; at--) {
    if (!startsCode(lines[at]) || indentOf(lines[at]) >= indent) continue;
    indent = indentOf(lines[at]);
    headers.push(at);
  }
  return headers;
}

/** Its `for` is on the line, or follows it before the brackets close. */
function comprehensionAround(lines: string[], index: number): number | undefined {
  const isClause = (line: string): boolean => CLAUSE.test(line) && !/:\s*(#.*)?$/.test(line);
  if (isClause(lines[index] ?? '')) return index;
  let depth = 0;
  for (const [offset, line] of lines.slice(index, index + LONGEST_COMPREHENSION).entries()) {
    if (depth <= 0 && LOOP.test(line)) return isClause(line) ? index + offset : undefined;
    depth += line.split(/[([{]/).length - line.split(/[)\]}]/).length;
  }
  return undefined;
}

export function endOfBlock(lines: string[], header: number): number {
  let last = header;
  for (let at = header + 1; at < lines.length; at++) {
    if (!startsCode(lines[at])) continue;
    if (indentOf(lines[at]) <= indentOf(lines[header])) break;
    last = at;
  }
  return last;
}

/** A closing bracket ends a header that was spread over lines, and is indented as that header is. */
function startsCode(line = ''): boolean {
  return /^\s*[^\s#)\]}]/.test(line);
}

function indentOf(line = ''): number {
  return line.search(/\S|$/);
}
