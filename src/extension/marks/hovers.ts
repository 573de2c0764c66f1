import * as vscode from 'vscode';
import type { FindingCard } from '../../report/view/model';
import { partsOf } from '../../webview/format';
import { refusalHeading } from '../../webview/findings/preferred-fix';
import { inMarkdown } from '../plain-text';
import type { Recordings } from '../recordings';
import { isIn, rangeOf, SOURCE_FILES } from '../workspace';

export function showHovers(recordings: Recordings): vscode.Disposable {
  return vscode.languages.registerHoverProvider(SOURCE_FILES, {
    provideHover(document, position) {
      const cards = recordings
        .marks()
        .map(({ card }) => card)
        .filter(({ query }) => isIn(query?.place, document) && rangeOf(query.place).contains(position));
      return cards.length > 0 ? new vscode.Hover(cards.map(hoverText)) : undefined;
    },
  });
}

/** The light bulb does not show a refused fix, so its reason has to be here. */
function hoverText({ explanation, evidence, advice, fixes }: FindingCard): vscode.MarkdownString {
  const paragraphs = [
    `**Roundtrip:** ${inMarkdown(explanation)}`,
    withCode(advice ?? ''),
    evidence.map((sentence) => `- ${inMarkdown(sentence)}`).join('\n'),
    ...fixes.map(({ kind, title, promise, refusal }) =>
      refusal
        ? `**${inMarkdown(refusalHeading({ kind, title }))}** ${withCode(refusal.reason)}`
        : `**Quick fix: ${inMarkdown(title)}.** ${withCode(promise)}`,
    ),
  ];
  return new vscode.MarkdownString(paragraphs.filter(Boolean).join('\n\n'));
}

/** Markdown takes the text of a code span as it is, as long as it stays on one line. */
function withCode(words: string): string {
  return partsOf(words)
    .map(({ text, isCode }) => (isCode ? `\`${text.replace(/\s+/g, ' ')}\`` : inMarkdown(text)))
    .join('');
}
