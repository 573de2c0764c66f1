import * as vscode from 'vscode';
import type { FindingCard, Link } from '../../report/view/model';
import { isReallyInside } from '../paths';
import type { Recordings } from '../recordings';
import { rangeOf, workspaceFolders } from '../workspace';

const SEVERITIES = {
  error: vscode.DiagnosticSeverity.Error,
  warning: vscode.DiagnosticSeverity.Warning,
  info: vscode.DiagnosticSeverity.Information,
};

export function showDiagnostics(recordings: Recordings): vscode.Disposable {
  const collection = vscode.languages.createDiagnosticCollection('roundtrip');
  const update = (): void => {
    const entries = recordings.marks().flatMap(({ card }): [vscode.Uri, vscode.Diagnostic[]][] => {
      const location = locationOf(card.query);
      return location ? [[location.uri, [diagnosticOf(card, location.range)]]] : [];
    });
    // An entry without diagnostics empties its file first, so that one call replaces everything without a flicker.
    const emptied: [vscode.Uri, undefined][] = [];
    collection.forEach((uri) => emptied.push([uri, undefined]));
    collection.set([...emptied, ...entries]);
  };
  return vscode.Disposable.from(collection, recordings.onDidChange(update));
}

export function diagnosticOf(card: FindingCard, range: vscode.Range): vscode.Diagnostic {
  const related: [Link | undefined, string][] = [
    [card.loop, 'The loop that repeats it'],
    ...card.calls.map((call): [Link, string] => [call, 'Reached through this call']),
    [card.parent, `The query whose reply held the keys${card.isParentGuessed ? ' (a guess)' : ''}`],
    [card.related, 'Part of the same finding'],
  ];
  const diagnostic = new vscode.Diagnostic(range, card.message, SEVERITIES[card.severity]);
  diagnostic.source = 'Roundtrip';
  diagnostic.code = card.rule;
  diagnostic.relatedInformation = related.flatMap(([link, message]) => {
    const location = locationOf(link);
    return location ? new vscode.DiagnosticRelatedInformation(location, message) : [];
  });
  return diagnostic;
}

function locationOf(link: Link | undefined): vscode.Location | undefined {
  const place = link?.place;
  if (!place || !isReallyInside(place.file, workspaceFolders())) return undefined;
  return new vscode.Location(vscode.Uri.file(place.file), rangeOf(place));
}
