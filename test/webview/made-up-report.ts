import fs from 'node:fs';
import path from 'node:path';
import { ROOT } from '../../scripts/lib/example';
import { htmlReport } from '../../src/report/html';
import { readViewer } from '../../src/workspace/viewer-files';

export const EXAMPLE = path.join(ROOT, 'examples/inbox');
const file = path.join(EXAMPLE, 'routes/inbox.js');
const place = (line, endLine = line) => ({ file, line, column: 1, endLine, endColumn: 2 });

export const PREFETCH = {
  kind: 'prefetch',
  title: 'Prefetch users before the loop',
  isPreferred: true,
  promise: 'Same answers, if nothing else writes these documents during the loop.',
  roundTripsLeft: 1,
};

export function loopFinding(recording, changes = {}) {
  const occurrences = [...recording.requests.values()].flatMap(({ lineage }) =>
    lineage.map(({ request, roundTrips, parent }) => ({ request, roundTrips, parent, durationMs: roundTrips.length })),
  );
  const count = Math.max(...occurrences.map(({ roundTrips }) => roundTrips.length));
  return {
    ...{ id: 'loop', rule: 'n-plus-one', severity: 'warning', collection: 'users', count, occurrences },
    message: `${count} look-ups in users, one per row of messages (messages.sender)`,
    ...{ query: place(13), loop: place(12, 16), calls: [], isStale: false, writtenDuringLoop: [] },
    parent: { collection: 'messages', path: 'sender', query: place(9) },
    ...changes,
  };
}

export function sourceView(fixes = [PREFETCH]) {
  const read = (name) => fs.readFileSync(name, 'utf8');
  return { root: EXAMPLE, read, placeOf: ({ line }) => place(line), fixesOf: () => fixes };
}

export function reportOf(recording, findings = [loopFinding(recording)], source = sourceView(), title = 'inbox') {
  return htmlReport({ title, recording, findings, source, viewer: readViewer(path.join(ROOT, 'dist')) });
}
