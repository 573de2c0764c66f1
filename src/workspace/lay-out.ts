import { diffLines } from 'diff';
import type { Options } from 'prettier';
import ts from 'typescript';
import { editsBetween } from '../languages/edits-between';
import { lineStartOf, startsLine, styleOf } from '../languages/javascript/edit/style';
import { descendants } from '../languages/javascript/parsing/nodes';
import { isSourceFile, parses, parseText } from '../languages/javascript/parsing/project';
import type { FileChange } from '../languages/text-edit';
import type { FixPlan } from '../refactor/fix';
import { bundledFormatter, type Formatter, projectFormatter } from './prettier';

const WIDTH = { least: 100, most: 120 };

/**
 * Lays a plan's new and changed lines out as their files do. `trustedFolders` are those whose own Prettier may be run.
 * Lines that a fix has not touched stay as they are, unless Prettier's check would then fail where it passed.
 */
export async function laidOut(plan: FixPlan, trustedFolders: string[]): Promise<FixPlan> {
  const changes: FileChange[] = [];
  for (const change of plan.changes) {
    // A formatter that fails, on its settings or on newer syntax, is no reason to lose a right edit.
    const after = isSourceFile(change.file)
      ? await layOut(change, trustedFolders).catch(() => change.after)
      : change.after;
    const isKept = after === change.after || !parses(change.file, after);
    changes.push(isKept ? change : { ...change, after, edits: editsBetween(change.before ?? '', after) });
  }
  return { ...plan, changes };
}

async function layOut({ file, before, after }: FileChange, trustedFolders: string[]): Promise<string> {
  const own = await projectFormatter(file, trustedFolders).catch(() => undefined);
  if (own && (before === undefined || (await own(before)) === before)) return own(after);
  if (before === undefined) return after;

  const options = optionsOf(parseText(file, before));
  const width = options.printWidth ?? WIDTH.most;
  const isTooLong = (line: string) => line.replaceAll('\t', ' '.repeat(options.tabWidth ?? 0)).length > width;
  const source = parseText(file, after);
  const linesOf = (node: ts.Node) => after.slice(lineStartOf(source, node.getStart()), node.end).split(/\r?\n/);
  const statements = changedStatementsOf(source, before).filter(
    (statement) => own ?? linesOf(statement).some(isTooLong),
  );
  if (statements.length === 0) return after;
  const format: Formatter = own ?? (await bundledFormatter(file, options));
  let text = after;
  for (const statement of statements.toReversed()) {
    const [rangeStart, rest] = [statement.getStart(), text.slice(statement.end)];
    const formatted = await format(text, { rangeStart, rangeEnd: statement.end });
    if (formatted.startsWith(text.slice(0, rangeStart)) && formatted.endsWith(rest)) text = formatted;
  }
  return text;
}

/** The largest statements that have their lines to themselves, all of them new or changed. */
function changedStatementsOf(source: ts.SourceFile, before: string): ts.Statement[] {
  const isChanged = diffLines(before, source.text).flatMap(({ added, removed, count }) =>
    removed ? [] : Array<boolean>(count).fill(added),
  );
  const lineOf = (offset: number) => source.getLineAndCharacterOfPosition(offset).line;
  const isWhollyChanged = (node: ts.Node): node is ts.Statement =>
    ts.isStatement(node) &&
    !ts.isBlock(node) &&
    isChanged.slice(lineOf(node.getStart()), lineOf(node.end) + 1).every(Boolean) &&
    startsLine(node) &&
    !/^[ \t]*[([`]|^;/.test(node.getText()) &&
    /^[ \t]*(\/\/.*)?(\r?\n|$)/.test(source.text.slice(node.end)) &&
    !/\n\s*;$/.test(node.getText());
  return descendants(source, isWhollyChanged, (node) => !isWhollyChanged(node));
}

function optionsOf(source: ts.SourceFile): Options {
  const { indent, quote, semicolon, hasArrowParens, lineEnd } = styleOf(source);
  const useTabs = indent.includes('\t');
  const longest = source.text.split('\n').reduce((most, line) => Math.max(most, line.length), 0);
  const hasTrailingCommas =
    /,\s*\n\s*[}\]]/.test(source.text) || !/[\w'"\])]\s*\n\s*\}[,)]/.test(source.text.replace(/;.*/g, ';'));
  return {
    printWidth: longest > WIDTH.least ? WIDTH.most : WIDTH.least,
    useTabs,
    tabWidth: useTabs ? 4 : indent.length,
    singleQuote: quote === "'",
    semi: semicolon !== '',
    arrowParens: hasArrowParens ? 'always' : 'avoid',
    trailingComma: /,\s*\n\s*\)/.test(source.text) ? 'all' : hasTrailingCommas ? 'es5' : 'none',
    endOfLine: lineEnd === '\n' ? 'lf' : 'crlf',
  };
}
