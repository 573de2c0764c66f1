import * as vscode from 'vscode';
import { InputError } from '../platform/input-error';
import type { QueryPlan } from '../report/view/query-plan';
import { inform, registerCommand } from './output';
import type { OpenRecording } from './recordings';
import type { WorkerClient } from './worker/client';
import { workspaceFolders } from './workspace';

/** Asks the database for plans, through a connection that the user gives once for each workspace. */
export class Explainer implements vscode.Disposable {
  private readonly commands = vscode.Disposable.from(
    registerCommand('setConnection', () => this.askForConnection()),
    registerCommand('forgetConnection', async () => {
      await this.secrets.delete(secretName());
      void inform('The database connection is forgotten.');
    }),
  );

  constructor(
    private readonly worker: WorkerClient,
    private readonly secrets: vscode.SecretStorage,
  ) {}

  /** Undefined if the user gives no connection. */
  async explain(recording: OpenRecording, request: number, index: number): Promise<QueryPlan | undefined> {
    if (!vscode.workspace.isTrusted) throw new InputError('Explain needs a trusted workspace.');
    const uri = (await this.secrets.get(secretName())) ?? (await this.askForConnection());
    return uri ? this.worker.call('explain', recording.id, request, index, uri) : undefined;
  }

  dispose(): void {
    this.commands.dispose();
  }

  private async askForConnection(): Promise<string | undefined> {
    const given = await vscode.window.showInputBox({
      title: 'Database Connection for Explain',
      prompt: 'Roundtrip only asks it for query plans, and keeps it in the secret storage of the editor.',
      placeHolder: 'mongodb://localhost:27017',
      password: true,
      ignoreFocusOut: true,
      validateInput: (text) =>
        /^\s*mongodb(\+srv)?:\/\/./.test(text) ? undefined : 'It starts with mongodb:// or mongodb+srv://.',
    });
    const uri = given?.trim();
    if (uri) await this.secrets.store(secretName(), uri);
    return uri;
  }
}

/** Secret storage is shared by all windows. */
function secretName(): string {
  return `connection ${vscode.workspace.workspaceFile?.toString() ?? workspaceFolders()[0] ?? ''}`;
}
