import * as vscode from 'vscode';
import { groupBy } from '../../platform/group-by';
import type { FindingCard, Link } from '../../report/view/model';
import { counted } from '../../report/words';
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
    const loops = groupBy(recordings.marks(), ({ card }) => card.group);
    const entries = [...loops.values()].flatMap((marks) => entriesOf(marks.map(({ card }) => card)));
    // An entry without diagnostics empties its file first, so that one call replaces everything without a flicker.
    const emptied: [vscode.Uri, undefined][] = [];
    collection.forEach((uri) => emptied.push([uri, undefined]));
    collection.set([...emptied, ...entries]);
  };
  return vscode.Disposable.from(collection, recordings.onDidChange(update));
}

/** The Problems list leaves out hints. So it gets one entry for a loop, and each query still has its mark. */
function entriesOf(cards: FindingCard[]): [vscode.Uri, vscode.Diagnostic[]][] {
  const marks = cards.flatMap((card) => {
    const location = locationOf(card.query);
    return location ? [{ card, location, diagnostic: diagnosticOf(card, location.range) }] : [];
  });
  const [first, ...others] = marks;
  if (!first) return [];
  const severity = Math.min(...marks.map(({ diagnostic }) => diagnostic.severity));
  const related = marks.map(({ card, location }) => new vscode.DiagnosticRelatedInformation(location, card.message));
  // A query behind a call may serve many loops, so their entries must not pile up on its line.
  const loop = others.length > 0 && first.card.calls.length > 0 ? locationOf(first.card.loop) : undefined;
  const entry = loop
    ? {
        location: loop,
        diagnostic: diagnosticOf(first.card, loop.range.with(undefined, loop.range.start.translate(0, 3))),
      }
    : first;
  for (const { diagnostic } of marks) diagnostic.severity = vscode.DiagnosticSeverity.Hint;
  entry.diagnostic.severity = first.card.setAside ? vscode.DiagnosticSeverity.Hint : severity;
  if (others.length > 0) {
    entry.diagnostic.message += `, and ${counted(others.length, 'more finding')} in this loop`;
    entry.diagnostic.relatedInformation?.push(...related.slice(loop ? 0 : 1));
  }
  return [...new Set([entry, ...marks])].map(({ location, diagnostic }) => [location.uri, [diagnostic]]);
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
