import * as vscode from 'vscode';
import { InputError } from '../../platform/input-error';
import type { FixPlan } from '../../refactor/fix';
import { howToMigrate } from '../../report/words';
import { plural } from '../../webview/format';
import { inform, log } from '../output';
import type { Proofs } from '../proofs/proofs';
import type { OpenRecording } from '../recordings';
import type { PlanOrder } from '../worker/analysis';
import type { WorkerClient } from '../worker/client';
import { isAbout, openTexts } from '../workspace';
import { applyPlan, openChangedFiles } from './apply';
import { Preview } from './preview';

/** Plans fixes in the worker, and applies or previews them. */
export class Fixes implements vscode.Disposable {
  private readonly preview = new Preview();

  constructor(
    private readonly worker: WorkerClient,
    private readonly proofs: Proofs,
  ) {}

  /** An edit of several existing files is always previewed. */
  async fixOne(recording: OpenRecording, finding: string, kind: string, isPreview: boolean): Promise<void> {
    const offer = recording.cards.find(({ id }) => id === finding)?.fixes.find((fix) => fix.kind === kind);
    if (!offer) throw new InputError('That fix is no longer on offer, since the code has changed.');
    const plan = await this.plan(recording, { type: 'one', finding, kind });
    const editedFiles = plan.changes.filter(({ before }) => before !== undefined).length;
    await this.carryOut(recording, plan, offer.title, isPreview || editedFiles > 1);
  }

  /** The preferred fix of every finding, or of those whose query or loop is in `document`. */
  async fixAll(recording: OpenRecording | undefined, document?: vscode.TextDocument): Promise<void> {
    const findings = (recording?.cards ?? [])
      .filter((card) => !card.isStale && (!document || isAbout(card, document)))
      .map(({ id }) => id);
    if (!recording || findings.length === 0)
      throw new InputError(`There are no findings to fix${document ? ' in this file' : ''}.`);
    const plan = await this.plan(recording, { type: 'all', findings });
    await this.carryOut(recording, plan, `Fix ${plural(plan.applied.length, 'finding')}`, true);
  }

  async ignore(recording: OpenRecording, finding: string): Promise<void> {
    const reason = await vscode.window.showInputBox({
      title: 'Ignore This Finding',
      prompt: 'Why is it fine? The reason goes into a roundtrip-ignore comment.',
      placeHolder: 'never more than three rows',
      validateInput: (text) => (text.trim() ? undefined : 'Give a reason, for whoever reads the code next.'),
    });
    if (reason) await applyPlan(await this.plan(recording, { type: 'ignore', finding, reason: reason.trim() }));
  }

  dispose(): void {
    this.preview.dispose();
  }

  /** The editor evens out mixed line ends when it opens a file, so a plan made from the disk may need making again. */
  async plan(recording: OpenRecording, order: PlanOrder): Promise<FixPlan> {
    const attempt = (): Promise<FixPlan> =>
      this.worker.call('plan', recording.id, order, openTexts(), vscode.workspace.isTrusted);
    let plan = await vscode.window.withProgress(
      { location: vscode.ProgressLocation.Window, title: 'Preparing the edit' },
      attempt,
    );
    const files = await openChangedFiles(plan);
    if (files.some(({ change, document }) => document?.getText() !== change.before)) plan = await attempt();

    for (const { refusal } of plan.refused) log().info(`Refused: ${refusal.reason}`);
    if (plan.changes.length > 0) return plan;
    throw new InputError(
      plan.refused[0]?.refusal.reason ?? 'These findings have no fix that Roundtrip can make by itself.',
    );
  }

  private async carryOut(recording: OpenRecording, plan: FixPlan, title: string, isPreview: boolean): Promise<void> {
    if (isPreview) return this.preview.show(plan, title, () => this.carryOut(recording, plan, title, false));
    const follow = await this.proofs.prepare(recording, plan, title);
    const applied = await applyPlan(plan);
    follow?.(applied);
    // A proof says by itself what comes next.
    void inform(`${title}: done. ${follow && !plan.migration ? '' : nextStep(plan, applied.isSaved)}`.trim());
  }
}

export function nextStep({ migration }: FixPlan, isSaved: boolean): string {
  if (migration) return howToMigrate(migration);
  return `${isSaved ? 'Restart' : 'Save your changes, restart'} the app, then load the page again or run Verify.`;
}
