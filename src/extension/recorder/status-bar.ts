import * as vscode from 'vscode';
import { plural } from '../../webview/format';
import type { Recordings } from '../recordings';
import type { Recorder } from './recorder';

const LOOKS = {
  off: { icon: 'pulse', words: 'Roundtrip' },
  on: { icon: 'record', words: 'Recording' },
  paused: { icon: 'debug-pause', words: 'Recording paused' },
};

export function showStatus(recorder: Recorder, recordings: Recordings): vscode.Disposable {
  const item = vscode.window.createStatusBarItem('roundtrip.status', vscode.StatusBarAlignment.Left);
  item.name = 'Roundtrip';
  item.command = 'roundtrip.showPanel';
  const update = (): void => {
    const { icon, words } = LOOKS[recorder.state];
    const { requests = 0, cards = [] } = recorder.recording ?? {};
    const findings = cards.filter(({ isStale }) => !isStale).length;
    const text = [words, requests > 0 && plural(requests, 'request'), findings > 0 && plural(findings, 'finding')]
      .filter(Boolean)
      .join(' · ');
    item.text = `$(${icon}) ${text}`;
    item.tooltip = 'Show the Roundtrip panel';
    item.accessibilityInformation = { label: `${text}. Show the Roundtrip panel`, role: 'button' };
  };
  update();
  item.show();
  return vscode.Disposable.from(item, recorder.onDidChange(update), recordings.onDidChange(update));
}
