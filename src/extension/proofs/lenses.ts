import * as vscode from 'vscode';
import type { FileChange } from '../../languages/text-edit';
import { inLabel } from '../plain-text';
import { isIn, SOURCE_FILES } from '../workspace';
import type { Proofs } from './proofs';

const ICONS = { pending: 'clock', passed: 'pass', failed: 'error', unproved: 'question' };

/** The verdict stands where the finding's lens stood, for as long as the file is as the fix left it. */
export function showVerdicts(proofs: Proofs): vscode.Disposable {
  const provideCodeLenses = (document: vscode.TextDocument): vscode.CodeLens[] =>
    proofs.all().flatMap(({ view, applied, recording }) => {
      const loop = view.findings[0]?.place;
      const file = applied.files.find(({ uri }) => uri.toString() === document.uri.toString());
      if (!file || !isIn(loop, document) || file.text !== document.getText()) return [];
      const line = lineAfter(file.change, loop.line);
      const lens = (title: string, command: string, parameter: unknown): vscode.CodeLens =>
        new vscode.CodeLens(new vscode.Range(line, 0, line, 0), {
          title,
          command: `roundtrip.${command}`,
          arguments: [parameter],
        });
      const verdict = lens(`$(${ICONS[view.outcome]})\u00a0${inLabel(view.headline)}`, 'reveal', {
        recording,
        card: view.findings[0],
      });
      return view.outcome === 'failed' ? [verdict, lens('Undo the fix', 'undoFix', view.id)] : [verdict];
    });
  return vscode.languages.registerCodeLensProvider(SOURCE_FILES, {
    onDidChangeCodeLenses: proofs.onDidChange,
    provideCodeLenses,
  });
}

/** Where a line of the old text, counted from 1, starts in the new, counted from 0. What is put in front of it goes with it. */
function lineAfter({ before = '', edits }: FileChange, line: number): number {
  const offset = before.split('\n', line - 1).join('\n').length;
  const linesIn = (text: string): number => text.split('\n').length - 1;
  const above = edits.filter(({ end }) => end < offset);
  return above.reduce((sum, { start, end, text }) => sum + linesIn(text) - linesIn(before.slice(start, end)), line - 1);
}
