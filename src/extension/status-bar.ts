import * as vscode from 'vscode';
import { plural } from '../webview/format';
import type { ActivityWatch } from './recorder/activity';
import type { Recorder } from './recorder/recorder';
import type { OpenRecording, Recordings } from './recordings';
import type { Listener } from './spans/listener';

const LOOKS = {
  off: { icon: 'pulse', words: 'Roundtrip' },
  recording: { icon: 'record', words: 'Recording' },
  waiting: { icon: 'record', words: 'Waiting for an app to record' },
  restarting: { icon: 'sync', words: 'Waiting for the app to restart' },
  lost: { icon: 'warning', words: 'Nothing is being recorded' },
  paused: { icon: 'debug-pause', words: 'Recording paused' },
};

export function showStatus(
  recorder: Recorder,
  watch: ActivityWatch,
  listener: Listener,
  recordings: Recordings,
): vscode.Disposable {
  const recording = createItem('status', 'Roundtrip', 'showPanel', 'Show the Roundtrip panel');
  const listening = createItem('listening', 'Roundtrip: OpenTelemetry', 'listen', 'Show the spans that have come in');
  const update = (): void => {
    const state = recorder.state === 'on' ? (watch.activity?.state ?? 'waiting') : recorder.state;
    const { icon, words } = LOOKS[state];
    recording.backgroundColor = state === 'lost' ? new vscode.ThemeColor('statusBarItem.warningBackground') : undefined;
    show(recording, icon, words, recorder.recording);
    if (listener.address) show(listening, 'radio-tower', `Listening on ${listener.address.port}`, listener.recording);
    else listening.hide();
  };
  update();
  const events = [recorder.onDidChange, watch.onDidChange, listener.onDidChange, recordings.onDidChange];
  return vscode.Disposable.from(recording, listening, ...events.map((event) => event(update)));
}

function createItem(id: string, name: string, command: string, tooltip: string): vscode.StatusBarItem {
  const item = vscode.window.createStatusBarItem(`roundtrip.${id}`, vscode.StatusBarAlignment.Left);
  return Object.assign(item, { name, command: `roundtrip.${command}`, tooltip });
}

function show(item: vscode.StatusBarItem, icon: string, words: string, recording: OpenRecording | undefined): void {
  const { requests = 0, cards = [] } = recording ?? {};
  const findings = cards.filter(({ isStale }) => !isStale).length;
  const text = [words, requests > 0 && plural(requests, 'request'), findings > 0 && plural(findings, 'finding')]
    .filter(Boolean)
    .join(' · ');
  item.text = `$(${icon}) ${text}`;
  item.accessibilityInformation = { label: `${text}. ${String(item.tooltip)}`, role: 'button' };
  item.show();
}
