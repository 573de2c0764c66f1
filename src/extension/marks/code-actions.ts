import * as vscode from 'vscode';
import type { FixView } from '../../report/view/model';
import { preferredFix } from '../../webview/findings/preferred-fix';
import type { Mark, Recordings } from '../recordings';
import { isAbout, isIn, rangeOf, SOURCE_FILES } from '../workspace';
import { diagnosticOf } from './diagnostics';

/** Answers from the last analysis. The edit itself is planned only once an action is taken. */
export function offerCodeActions(recordings: Recordings): vscode.Disposable {
  const provideCodeActions = (document: vscode.TextDocument, range: vscode.Range): vscode.CodeAction[] => {
    const touches = (first: number, last: number): boolean => range.start.line < last && range.end.line >= first - 1;
    const inFile = recordings.marks().filter(({ card }) => isAbout(card, document));
    const here = inFile.filter(
      ({ card: { query, loop } }) =>
        (isIn(query?.place, document) && touches(query.place.line, query.place.endLine)) ||
        (isIn(loop?.place, document) && touches(loop.place.line, loop.place.line)),
    );
    if (here.length === 0) return [];

    const fixable = inFile.filter(({ card }) => preferredFix(card));
    const actions = [
      ...here.flatMap((mark) => mark.card.fixes.flatMap((fix) => fixActions(mark, fix, document))),
      ...(fixable.length > 1 ? [action('Fix all Roundtrip findings in this file…', 'fixAllInFile', document.uri)] : []),
      ...here
        .filter(({ card }) => card.canIgnore)
        .map((mark) => action(`Ignore this ${mark.card.rule} finding with a comment…`, 'ignore', mark)),
    ];
    // On a loop's line, each of its queries offers the same fix.
    return actions.filter(({ title }, at) => actions.findIndex((other) => other.title === title) === at);
  };
  return vscode.languages.registerCodeActionsProvider(
    SOURCE_FILES,
    { provideCodeActions },
    { providedCodeActionKinds: [vscode.CodeActionKind.QuickFix] },
  );
}

function fixActions(mark: Mark, fix: FixView, document: vscode.TextDocument): vscode.CodeAction[] {
  const apply = action(fix.title, 'fix', mark, fix.kind, false);
  const query = mark.card.query?.place;
  if (isIn(query, document)) apply.diagnostics = [diagnosticOf(mark.card, rangeOf(query))];
  if (fix.refusal) {
    apply.disabled = { reason: fix.refusal.reason };
    return [apply];
  }
  apply.isPreferred = fix.isPreferred;
  return [apply, action(`Preview: ${fix.title}`, 'fix', mark, fix.kind, true)];
}

function action(title: string, command: string, ...parameters: unknown[]): vscode.CodeAction {
  const codeAction = new vscode.CodeAction(title, vscode.CodeActionKind.QuickFix);
  codeAction.command = { title, command: `roundtrip.${command}`, arguments: parameters };
  return codeAction;
}
