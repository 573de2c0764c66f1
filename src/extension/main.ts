import type * as vscode from 'vscode';
import { registerTools } from './assistant/register';
import { registerCommands } from './commands';
import { Explainer } from './explain';
import { Fixes } from './fixes/fixes';
import { offerCodeActions } from './marks/code-actions';
import { showDiagnostics } from './marks/diagnostics';
import { showHovers } from './marks/hovers';
import { showLenses } from './marks/lenses';
import { Panels } from './panel/panels';
import { registerRecorderCommands } from './recorder/commands';
import { recordDebugSessions } from './recorder/debug-sessions';
import { Recorder } from './recorder/recorder';
import { Recordings } from './recordings';
import { registerTraceCommands } from './spans/commands';
import { Listener } from './spans/listener';
import { showStatus } from './status-bar';
import { Verifier } from './verify';
import { workerClient } from './worker/client';

let recorder: Recorder | undefined;

/** Only registers things. The collector, the worker and the compiler are loaded with the first recording. */
export function activate(context: vscode.ExtensionContext): void {
  const worker = workerClient(context.asAbsolutePath('dist/worker.js'));
  const recordings = new Recordings(worker);
  const fixes = new Fixes(worker);
  recorder = new Recorder(context, recordings);
  const explainer = new Explainer(worker, context.secrets);
  const listener = new Listener(recordings);
  const panels = new Panels({ extensionUri: context.extensionUri, recordings, fixes, explainer }, recorder, listener);
  const verifier = new Verifier(worker, recorder, panels);
  context.subscriptions.push(
    worker,
    recordings,
    fixes,
    explainer,
    panels,
    registerCommands(recordings, panels, fixes),
    registerRecorderCommands(recorder, () => panels.showLive()),
    registerTraceCommands(worker, listener, panels, context.workspaceState),
    verifier,
    registerTools({ recordings, panels, fixes, verifier }),
    recordDebugSessions(recorder),
    showStatus(recorder, listener, recordings),
    ...[showDiagnostics, showLenses, showHovers, offerCodeActions].map((register) => register(recordings)),
  );
}

export async function deactivate(): Promise<void> {
  await recorder?.stop();
}
