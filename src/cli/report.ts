import path from 'node:path';
import { placeOfFrame } from '../analysis/frames';
import type { Finding } from '../analysis/finding';
import { offerFixes } from '../refactor/fixes';
import { htmlReport } from '../report/html';
import { jsonReport } from '../report/json';
import { sarifReport } from '../report/sarif';
import { textReport } from '../report/text';
import { withoutValues } from '../trace/without-values';
import { readViewer } from '../workspace/viewer-files';
import type { ReportOptions } from './analysis-commands';
import { openRecording } from './open-recording';

export async function report(file: string, { format, values }: ReportOptions): Promise<void> {
  const { recording: whole, project, findings } = await openRecording(file);
  const recording = values ? whole : withoutValues(whole);
  const fixesOf = (finding: Finding) => offerFixes(finding, project);
  const content = { recording, findings, fixesOf, folder: process.cwd() };
  const writers: Record<ReportOptions['format'], () => string> = {
    text: () => textReport(content),
    json: () => jsonReport(content),
    sarif: () => sarifReport(content),
    html: () =>
      htmlReport({
        title: path.basename(file),
        recording,
        findings,
        source: {
          root: project.root,
          read: project.read,
          placeOf: (frame) => placeOfFrame(whole, project, frame),
          fixesOf,
        },
        viewer: readViewer(__dirname),
      }),
  };
  process.stdout.write(writers[format]());
}
