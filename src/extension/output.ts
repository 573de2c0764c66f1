import * as vscode from 'vscode';
import { InputError } from '../platform/input-error';
import { inNotification } from './plain-text';

let channel: vscode.LogOutputChannel | undefined;

export function log(): vscode.LogOutputChannel {
  return (channel ??= vscode.window.createOutputChannel('Roundtrip', { log: true }));
}

export function inform<Choice extends string>(message: string, ...choices: Choice[]): Thenable<Choice | undefined> {
  log().info(message);
  return vscode.window.showInformationMessage(inNotification(message), ...choices);
}

export function warn<Choice extends string>(message: string, ...choices: Choice[]): Thenable<Choice | undefined> {
  log().warn(message);
  return vscode.window.showWarningMessage(inNotification(message), ...choices);
}

/** Runs what the user asked for. Bad input is shown as its one sentence, and a fault of ours leads to its stack. */
export async function reportingErrors(work: () => unknown): Promise<void> {
  try {
    await work();
  } catch (error) {
    const isInputError = error instanceof InputError;
    const message = isInputError ? error.message : `Roundtrip failed: ${String(error)}`;
    log().error(isInputError ? message : (error as Error));
    void vscode.window
      .showErrorMessage(inNotification(message), ...(isInputError ? [] : ['Show Output']))
      .then((choice) => choice && log().show());
  }
}

export function registerCommand<Parameters extends unknown[]>(
  name: string,
  run: (...parameters: Parameters) => unknown,
): vscode.Disposable {
  return vscode.commands.registerCommand(`roundtrip.${name}`, (...parameters: Parameters) =>
    reportingErrors(() => run(...parameters)),
  );
}
