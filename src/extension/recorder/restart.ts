import * as vscode from 'vscode';
import type { NeedsRestart } from '../../collector/attach-python';
import { reportingErrors } from '../output';
import type { Recorder } from './recorder';

const RESTART = 'Record in a New Terminal';

/** Stopping the app is left to the user, so its command is typed and not run. */
export function offerRestart(recorder: Recorder, { message, app }: NeedsRestart): void {
  const [cause] = message.split('. Start it again');
  void vscode.window
    .showWarningMessage(`${cause}. Stop the app, and start it again while recording.`, RESTART)
    .then((choice) =>
      reportingErrors(async () => {
        if (choice !== RESTART) return;
        await recorder.start();
        const terminal = vscode.window.createTerminal({ cwd: app.cwd });
        terminal.show();
        terminal.sendText(app.command.replace(/\p{Cc}/gu, ' '), false);
      }),
    );
}
