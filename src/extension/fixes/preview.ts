import * as vscode from 'vscode';
import { InputError } from '../../platform/input-error';
import type { FixPlan } from '../../refactor/fix';
import { plural } from '../../webview/format';
import { inform, registerCommand, reportingErrors } from '../output';
import { codeColumn } from '../workspace';

const SCHEME = 'roundtrip-preview';
const FOCUS_COMMANDS = ['First', 'Second', 'Third', 'Fourth', 'Fifth', 'Sixth', 'Seventh', 'Eighth'];

interface Pending {
  title: string;
  texts: Map<string, string>;
  apply(): Promise<void>;
}

/**
 * Shows a plan as one diff of all its files, to be applied whole. The editor's own refactor preview lets
 * edits be unticked one by one, and half a fix is a wrong edit.
 */
export class Preview implements vscode.Disposable {
  private pending?: Pending;
  private count = 0;
  private readonly listeners = vscode.Disposable.from(
    vscode.workspace.registerTextDocumentContentProvider(SCHEME, {
      provideTextDocumentContent: (uri) => this.pending?.texts.get(uri.toString()) ?? '',
    }),
    registerCommand('applyPreview', () => this.apply(this.pending)),
    registerCommand('discardPreview', () => this.close()),
    vscode.window.tabGroups.onDidChangeTabs(({ closed }) => {
      if (closed.some((tab) => this.isOurs(tab))) this.setPending(undefined);
    }),
  );

  async show(plan: FixPlan, name: string, apply: () => Promise<void>): Promise<void> {
    await this.close();
    const pending: Pending = { title: `Preview: ${name}`, texts: new Map(), apply };
    const version = ++this.count;
    const resources = plan.changes.map(({ file, before, after }) => {
      const uri = vscode.Uri.file(file);
      const side = (query: string, text: string): vscode.Uri => {
        const virtual = uri.with({
          scheme: SCHEME,
          path: `/${vscode.workspace.asRelativePath(uri)}`,
          query: `${query}-${version}`,
        });
        pending.texts.set(virtual.toString(), text);
        return virtual;
      };
      return [uri, before === undefined ? undefined : side('before', before), side('after', after)];
    });
    this.setPending(pending);
    await focusColumn(codeColumn());
    await vscode.commands.executeCommand('vscode.changes', pending.title, resources);

    const promises = [...new Set(plan.applied.map(({ offer }) => offer.promise))].join(' ');
    const refused =
      plan.refused.length > 0 ? ` ${plural(plan.refused.length, 'other finding')} will stay; the panel says why.` : '';
    void inform(`${name}, in ${plural(plan.changes.length, 'file')}? ${promises}${refused}`, 'Apply', 'Discard').then(
      (choice) =>
        reportingErrors(() =>
          choice === 'Apply' ? this.apply(pending) : choice && pending === this.pending && this.close(),
        ),
    );
  }

  dispose(): void {
    this.listeners.dispose();
  }

  private async apply(pending: Pending | undefined): Promise<void> {
    if (!pending || pending !== this.pending)
      throw new InputError('That preview is no longer open. Take the fix again.');
    await this.close();
    await pending.apply();
  }

  private async close(): Promise<void> {
    const tabs = vscode.window.tabGroups.all.flatMap((group) => group.tabs).filter((tab) => this.isOurs(tab));
    this.setPending(undefined);
    await vscode.window.tabGroups.close(tabs);
  }

  private isOurs({ label }: vscode.Tab): boolean {
    return this.pending !== undefined && label.startsWith(this.pending.title);
  }

  private setPending(pending: Pending | undefined): void {
    this.pending = pending;
    void vscode.commands.executeCommand('setContext', 'roundtrip.hasPreview', pending !== undefined);
  }
}

/** `vscode.changes` takes no column, and opens in the active one. */
function focusColumn(column: vscode.ViewColumn): Thenable<unknown> {
  const ordinal = FOCUS_COMMANDS[column - 1];
  return vscode.commands.executeCommand(
    ordinal ? `workbench.action.focus${ordinal}EditorGroup` : 'workbench.action.newGroupRight',
  );
}
