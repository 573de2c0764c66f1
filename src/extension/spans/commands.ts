import path from 'node:path';
import * as vscode from 'vscode';
import { plural } from '../../webview/format';
import { registerCommand } from '../output';
import type { Panels } from '../panel/panels';
import { onDisk } from '../panel/sharing';
import type { WorkerClient } from '../worker/client';
import { askWhatToPull } from './jaeger-questions';
import type { Listener } from './listener';
import { spanOptions } from './options';

const PROGRESS_EVERY_MS = 250;

export function registerTraceCommands(
  worker: WorkerClient,
  listener: Listener,
  panels: Panels,
  memory: vscode.Memento,
): vscode.Disposable {
  return vscode.Disposable.from(
    registerCommand('listen', async () => {
      await listener.start();
      panels.showListener();
    }),
    registerCommand('stopListening', () => listener.stop()),
    // The explorer gives the file that was clicked, and then all that are selected.
    registerCommand('openTraces', async (clicked?: unknown, selected?: unknown) => {
      const given = [Array.isArray(selected) ? selected : clicked].flat().filter((uri) => uri instanceof vscode.Uri);
      const options = { title: 'Open OTLP or Jaeger Traces', canSelectMany: true };
      const uris = given.length > 0 ? given : ((await vscode.window.showOpenDialog(options)) ?? []);
      const [first] = uris;
      if (!first) return;
      const title = uris.length > 1 ? plural(uris.length, 'trace file') : path.basename(first.fsPath);
      const [files, where] = [uris.map(onDisk), spanOptions(first)];
      panels.showTraces(title, (id) => worker.call('openTraces', id, files, where));
    }),
    registerCommand('pullFromJaeger', async () => {
      const where = spanOptions();
      const order = await askWhatToPull(worker, memory);
      if (!order) return;
      const { url, query, title } = order;
      panels.showTraces(title, (id, closed) =>
        withPullProgress(worker, id, closed, worker.call('pull', id, url, query, where)),
      );
    }),
  );
}

async function withPullProgress(
  worker: WorkerClient,
  id: number,
  closed: Promise<unknown>,
  pulled: Promise<void>,
): Promise<void> {
  const options = { location: vscode.ProgressLocation.Notification, title: 'Pulling from Jaeger', cancellable: true };
  const stop = (): Promise<void> => worker.call('stopPull', id);
  void closed.then(stop);
  await vscode.window.withProgress(options, (progress, cancellation) => {
    cancellation.onCancellationRequested(stop);
    const report = async (): Promise<void> =>
      progress.report({ message: plural(await worker.call('tracesPulled', id), 'trace') });
    const timer = setInterval(report, PROGRESS_EVERY_MS);
    return pulled.finally(() => clearInterval(timer));
  });
}
