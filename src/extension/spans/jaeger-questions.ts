import * as vscode from 'vscode';
import type { JaegerQuery } from '../../spans/sources/jaeger';
import { inLabel } from '../plain-text';
import type { WorkerClient } from '../worker/client';

const TITLE = 'Pull Traces from Jaeger';
const LAST_URL = 'jaegerUrl';
const RANGES = [
  { label: 'The last 15 minutes', minutes: 15 },
  { label: 'The last hour', minutes: 60 },
  { label: 'The last 6 hours', minutes: 6 * 60 },
  { label: 'The last day', minutes: 24 * 60 },
  { label: 'The last week', minutes: 7 * 24 * 60 },
];

/** Undefined if the user leaves a question unanswered. */
export async function askWhatToPull(
  worker: WorkerClient,
  memory: vscode.Memento,
): Promise<{ url: string; query: JaegerQuery; title: string } | undefined> {
  const url = await askForUrl(memory);
  if (!url) return undefined;
  const progress = { location: vscode.ProgressLocation.Window, title: 'Asking Jaeger for its services' };
  const services = await vscode.window.withProgress(progress, () => worker.call('jaegerServices', url));
  const choice = await vscode.window.showQuickPick(
    [
      ...services.map((service) => ({ label: inLabel(service), service })),
      { label: 'By trace id…', service: undefined },
    ],
    { title: TITLE, placeHolder: 'Whose traces?', ignoreFocusOut: true },
  );
  if (!choice) return undefined;
  const { service } = choice;
  const query = service === undefined ? await askForTraceIds() : await askForRange(service);
  return query && { url, query, title: `Jaeger: ${service ?? 'traces by id'}` };
}

async function askForUrl(memory: vscode.Memento): Promise<string | undefined> {
  const given = await vscode.window.showInputBox({
    title: TITLE,
    prompt: 'The address of its web interface.',
    placeHolder: 'http://localhost:16686',
    value: memory.get<string>(LAST_URL),
    ignoreFocusOut: true,
    validateInput: (text) => (/^\s*https?:\/\/./.test(text) ? undefined : 'It starts with http:// or https://.'),
  });
  const url = given?.trim();
  // One with a password or a token in it is not kept.
  if (url && !/[@?]/.test(url)) await memory.update(LAST_URL, url);
  return url;
}

async function askForRange(service: string): Promise<JaegerQuery | undefined> {
  const range = await vscode.window.showQuickPick(RANGES, {
    title: TITLE,
    placeHolder: 'From when?',
    ignoreFocusOut: true,
  });
  const untilMs = Date.now();
  return range && { service, sinceMs: untilMs - range.minutes * 60_000, untilMs };
}

async function askForTraceIds(): Promise<JaegerQuery | undefined> {
  const idsIn = (text: string): string[] => text.split(/[\s,]+/).filter(Boolean);
  const areIds = (ids: string[]): boolean => ids.length > 0 && ids.every((id) => /^[\da-f]{1,32}$/i.test(id));
  const given = await vscode.window.showInputBox({
    title: TITLE,
    prompt: 'One trace id, or several with spaces between them.',
    ignoreFocusOut: true,
    validateInput: (text) => (areIds(idsIn(text)) ? undefined : 'A trace id is up to 32 hexadecimal digits.'),
  });
  return given ? { traceIds: idsIn(given) } : undefined;
}
