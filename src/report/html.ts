import { createHash } from 'node:crypto';
import type { Finding } from '../analysis/finding';
import { type Recording, requestsByStart } from '../recording/recording';
import { escapeHtml, viewerPage } from './html-page';
import { commandText } from './view/command-text';
import { findingCards } from './view/finding-card';
import { improvementsOf } from './view/improvements';
import { requestDetail } from './view/request-detail';
import type { SourceView } from './view/source-view';

export interface HtmlReport {
  title: string;
  /** Pass it through `withoutValues` first for a report without values. */
  recording: Recording;
  findings: Finding[];
  source: SourceView;
  /** The text of dist/webview.js and dist/webview.css. */
  viewer: { script: string; style: string };
}

/** One file with the panel's viewer and a recording, which loads nothing from anywhere. */
export function htmlReport({ title, recording, findings, source, viewer }: HtmlReport): string {
  const requests = requestsByStart(recording);
  const details = requests.map((request) => requestDetail(recording, request, findings, source));
  const rows = details.map(({ row }) => row);
  const cards = findingCards(recording, findings, source);
  const improvements = improvementsOf(
    rows,
    cards.filter(({ isStale }) => isStale),
  );
  const notices = recording.notices.map(({ message }) => message);

  const blocks = [
    dataBlock('overview', { rows, cards, improvements, notices, processes: [] }),
    ...details.map((detail) => dataBlock(`request-${detail.row.id}`, detail)),
    ...requests.map(({ start, roundTrips }) => {
      const commands = roundTrips.map((roundTrip) => {
        const shape = recording.shapes.get(roundTrip.shape);
        return [roundTrip.index, shape && commandText(shape, roundTrip)];
      });
      return dataBlock(`commands-${start.id}`, Object.fromEntries(commands));
    }),
  ];
  return viewerPage({
    title,
    allowed: { script: digestOf(viewer.script), style: digestOf(viewer.style) },
    style: `<style>${viewer.style}</style>`,
    scripts: `${blocks.join('\n')}\n<script>${viewer.script}</script>`,
  });
}

/** Places hold absolute paths, which are of no use in a browser and tell of the author's machine. */
function dataBlock(id: string, content: unknown): string {
  const json = JSON.stringify(content, (key, value: unknown) => (key === 'place' ? undefined : value));
  return `<script type="application/json" id="${escapeHtml(id)}">${json.replaceAll('<', '\\u003c')}</script>`;
}

function digestOf(text: string): string {
  return `'sha256-${createHash('sha256').update(text).digest('base64')}'`;
}
