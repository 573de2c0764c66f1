import type * as vscode from 'vscode';
import { registerTools } from './assistant/register';
import { registerCommands } from './commands';
import { Explainer } from './explain';
import { Fixes } from './fixes/fixes';
import { oneAtATime } from './in-turn';
import { offerCodeActions } from './marks/code-actions';
import { showDiagnostics } from './marks/diagnostics';
import { showHovers } from './marks/hovers';
import { showLenses } from './marks/lenses';
import { Panels } from './panel/panels';
import { showVerdicts } from './proofs/lenses';
import { Proofs } from './proofs/proofs';
import { ActivityWatch } from './recorder/activity';
import { AppOffers } from './recorder/app-offers';
import { Apps } from './recorder/apps';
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
  recorder = new Recorder(context, recordings);
  const apps = new Apps(recorder, worker);
  const [watch, offers] = [new ActivityWatch(recorder, apps), new AppOffers(apps)];
  const replayInTurn = oneAtATime();
  const proofs = new Proofs(recordings, { worker, recorder, inTurn: replayInTurn });
  const fixes = new Fixes(worker, proofs);
  const explainer = new Explainer(worker, context.secrets);
  const receiver = workerClient(context.asAbsolutePath('dist/worker.js'));
  const listener = new Listener(recordings, receiver);
  const panels = new Panels(
    { extensionUri: context.extensionUri, recordings, fixes, explainer },
    { recorder, listener, watch, offers, proofs },
  );
  const verifier = new Verifier(worker, recorder, panels, replayInTurn);
  context.subscriptions.push(
    worker,
    receiver,
    recordings,
    apps,
    watch,
    offers,
    proofs,
    fixes,
    explainer,
    panels,
    registerCommands(recordings, panels, fixes),
    registerRecorderCommands(recorder, apps, () => panels.showLive()),
    registerTraceCommands(worker, listener, panels, context.workspaceState),
    verifier,
    registerTools({ recordings, panels, fixes, verifier }),
    recordDebugSessions(recorder),
    showStatus(recorder, watch, listener, recordings),
    showVerdicts(proofs),
    ...[showDiagnostics, showLenses, showHovers, offerCodeActions].map((register) => register(recordings)),
  );
}

export async function deactivate(): Promise<void> {
  await recorder?.stop();
}
