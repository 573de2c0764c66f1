import * as vscode from 'vscode';
import type { Update } from '../../webview/messages';
import type { OpenRecording, Recordings } from '../recordings';

/**
 * The saved recording that was opened last keeps its marks in the code after its tab has gone. A tab that was opened
 * with a single click goes as soon as the user opens the source, which is just when the marks are wanted.
 */
export class KeptRecording {
  private last?: { recording: OpenRecording; file?: vscode.Uri; isClosed?: boolean };
  private toReveal?: Update;

  constructor(private readonly recordings: Recordings) {}

  /** Absent while its tab is open. */
  get recording(): OpenRecording | undefined {
    return this.last?.isClosed && !this.last.recording.loss ? this.last.recording : undefined;
  }

  /** Returns what its viewer is to show first, if it was opened for that. */
  opened(recording: OpenRecording, file: vscode.Uri | undefined): Update | undefined {
    const { toReveal } = this;
    this.drop();
    this.last = { recording, file };
    this.toReveal = undefined;
    return toReveal;
  }

  closed(recording: OpenRecording): void {
    if (this.last?.recording !== recording || !this.last.file) return this.recordings.remove(recording);
    this.last.isClosed = true;
    void vscode.commands.executeCommand('setContext', 'roundtrip.hasKeptRecording', true);
  }

  async reopen(update: Update): Promise<void> {
    this.toReveal = update;
    await vscode.commands.executeCommand(
      'vscode.openWith',
      this.last?.file,
      'roundtrip.recording',
      vscode.ViewColumn.Beside,
    );
  }

  drop(): void {
    if (!this.last?.isClosed) return;
    this.recordings.remove(this.last.recording);
    this.last = undefined;
    void vscode.commands.executeCommand('setContext', 'roundtrip.hasKeptRecording', false);
  }
}
