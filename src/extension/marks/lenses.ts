import * as vscode from 'vscode';
import { formatMs, plural } from '../../webview/format';
import { inLabel } from '../plain-text';
import type { Mark, Recordings } from '../recordings';
import { isIn, SOURCE_FILES } from '../workspace';

export function showLenses(recordings: Recordings): vscode.Disposable {
  const changes = new vscode.EventEmitter<void>();
  return vscode.Disposable.from(
    changes,
    recordings.onDidChange(() => changes.fire()),
    vscode.languages.registerCodeLensProvider(SOURCE_FILES, {
      onDidChangeCodeLenses: changes.event,
      provideCodeLenses: (document) => lensesOf(recordings.marks(), document),
    }),
  );
}

/** One lens for each loop, which adds up its queries. A query has its own only where its loop is not in the file. */
function lensesOf(marks: Mark[], document: vscode.TextDocument): vscode.CodeLens[] {
  const byLine = new Map<number, Set<Mark>>();
  for (const mark of marks) {
    const place = [mark.card.loop?.place, mark.card.query?.place].find((one) => isIn(one, document));
    if (place) byLine.set(place.line, (byLine.get(place.line) ?? new Set<Mark>()).add(mark));
  }
  return [...byLine].map(([line, marksOfLine]) => {
    const [first, ...others] = [...marksOfLine] as [Mark, ...Mark[]];
    return new vscode.CodeLens(new vscode.Range(line - 1, 0, line - 1, 0), {
      title: inLabel(titleOf(first, others)),
      tooltip: 'Show this finding in the Roundtrip panel',
      command: 'roundtrip.reveal',
      arguments: [first],
    });
  });
}

/** Only figures of one request and one rule can be added: two rules may be about the same round trips. */
function titleOf(first: Mark, others: Mark[]): string {
  const { worst, rule } = first.card;
  if (!worst) return 'Query in a loop · not measured';
  const alike = others.flatMap(({ recording, card }) =>
    recording === first.recording && card.rule === rule && card.worst?.id === worst.id ? card.worst : [],
  );
  const sum = (figure: 'roundTrips' | 'durationMs'): number =>
    alike.reduce((total, other) => total + other[figure], worst[figure]);
  return `${plural(sum('roundTrips'), worst.noun)} · ${formatMs(sum('durationMs'))} · ${worst.name}`;
}
