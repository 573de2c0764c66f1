import * as vscode from 'vscode';
import * as z from 'zod/mini';
import { InputError } from '../../platform/input-error';
import type { FixPlan } from '../../refactor/fix';
import { bounded, findingsText, timelineText } from '../../report/assistant-text';
import { diffOf } from '../../report/diff';
import { verificationText } from '../../report/verification';
import { preferredFix } from '../../webview/findings/preferred-fix';
import { applyPlan } from '../fixes/apply';
import { type Fixes, nextStep } from '../fixes/fixes';
import type { Panels } from '../panel/panels';
import type { OpenRecording, Recordings } from '../recordings';
import type { Verifier } from '../verify';
import { workspaceFolders } from '../workspace';

export interface AssistantServices {
  recordings: Recordings;
  panels: Panels;
  fixes: Fixes;
  verifier: Verifier;
}

type Tool = (input: unknown, services: AssistantServices, cancellation: vscode.CancellationToken) => Promise<string>;

const route = z.optional(z.string());
const fixInput = z.object({ finding: z.string(), kind: z.optional(z.string()) });

/** package.json describes each of these, and its input, to the model. */
export const TOOLS = {
  async listFindings(input, services) {
    const wanted = parse(z.object({ route }), input);
    const recording = await currentRecording(services);
    const { rows: all, notices } = await services.recordings.worker.call('overview', recording.id, 0);
    const rows = all.filter(({ name }) => isOfRoute(name, wanted.route));
    const ids = new Set(rows.map(({ id }) => id));
    const cards = recording.cards.filter(({ requests }) => !wanted.route || requests.some((id) => ids.has(id)));
    return findingsText(recording.title, cards, rows, notices);
  },

  async showTimeline(input, services) {
    const wanted = parse(z.object({ request: z.optional(z.int()), route }), input);
    const { id } = await currentRecording(services);
    const { worker } = services.recordings;
    const rows = (await worker.call('overview', id, 0)).rows.filter(
      (row) => row.id === (wanted.request ?? row.id) && isOfRoute(row.name, wanted.route),
    );
    const row = rows.sort((a, b) => a.roundTrips - b.roundTrips || a.startMs - b.startMs).at(-1);
    const detail = row && (await worker.call('detail', id, row.id));
    if (!detail) throw new InputError('The recording has no such request. roundtrip_listFindings lists its routes.');
    return timelineText(detail);
  },

  async previewFix(input, services) {
    const { plan, title, promise } = await plannedFix(input, services);
    const helpers = plan.changes.filter(({ before }) => before === undefined);
    const edited = plan.changes.filter(({ before }) => before !== undefined);
    const added = helpers.length > 0 ? `It also adds ${namesOf(helpers)}, which is not shown.\n` : '';
    const diff = diffOf(edited, workspaceFolders()[0] ?? '');
    return bounded(`${title}. ${promise}\n${added}No file has changed. roundtrip_applyFix makes this edit.\n\n${diff}`);
  },

  async applyFix(input, services, cancellation) {
    const { plan, title, promise } = await plannedFix(input, services);
    const detail = `It changes ${namesOf(plan.changes)}. ${promise}`;
    await askFirst(`Let the assistant apply “${title}”?`, detail, 'Apply', cancellation);
    const { isSaved } = await applyPlan(plan);
    return `${title}: done, in ${namesOf(plan.changes)}. ${nextStep(plan, isSaved)}`;
  },

  async verify(_input, { panels, verifier }, cancellation) {
    const recording = verifier.check(panels.current());
    const detail = `Roundtrip sends the reading requests of “${recording.title}” to your running app again, and compares the answers. It skips those that wrote.`;
    await askFirst('Let the assistant replay the recorded requests?', detail, 'Replay', cancellation);
    const verification = await verifier.verify(recording, cancellation);
    if (!verification) throw new InputError('The replay was cancelled.');
    // The summary goes first, since a long text loses its end.
    return bounded(`${verification.summary}\n\n${verificationText(verification)}`);
  },
} satisfies Record<string, Tool>;

/**
 * A chat's own confirmation can be switched off, and depends on who calls the tool. This one is part of the tool.
 */
async function askFirst(
  question: string,
  detail: string,
  yes: string,
  cancellation: vscode.CancellationToken,
): Promise<void> {
  const answer = await vscode.window.showWarningMessage(question, { modal: true, detail }, yes);
  if (answer !== yes || cancellation.isCancellationRequested) throw new InputError('The user did not agree to it.');
}

async function plannedFix(
  input: unknown,
  services: AssistantServices,
): Promise<{ plan: FixPlan; title: string; promise: string }> {
  const { finding, kind } = parse(fixInput, input);
  const recording = await currentRecording(services);
  const card = recording.cards.find(({ id }) => id === finding);
  if (!card) throw new InputError('There is no finding with that id. roundtrip_listFindings lists them.');
  if (card.isStale) throw new InputError('The code of that finding has changed since the recording.');
  const fix = kind ? card.fixes.find((other) => other.kind === kind) : (preferredFix(card) ?? card.fixes[0]);
  if (!fix || fix.refusal) {
    const kinds = card.fixes.map((other) => other.kind).join(', ') || 'none';
    const reason = fix?.refusal?.reason ?? `The fixes of that finding are: ${kinds}.`;
    throw new InputError([reason, card.advice].filter(Boolean).join(' '));
  }
  const plan = await services.fixes.plan(recording, { type: 'one', finding, kind: fix.kind });
  return { plan, title: fix.title, promise: fix.promise };
}

async function currentRecording({ panels, recordings }: AssistantServices): Promise<OpenRecording> {
  const recording = panels.currentOrScan();
  if (!recording) {
    throw new InputError(
      'No recording is open. Ask the user to run "Roundtrip: Start Recording", or "Roundtrip: Listen for OpenTelemetry", and to load the slow page.',
    );
  }
  await recordings.analyse(recording);
  if (recording.failure) throw new InputError(recording.failure);
  return recording;
}

function parse<Schema extends z.ZodMiniType>(schema: Schema, input: unknown): z.infer<Schema> {
  const { data, error } = schema.safeParse(input);
  if (error) throw new InputError(`The input "${error.issues[0]?.path.join('.')}" is missing or of the wrong type.`);
  return data;
}

function isOfRoute(name: string, wanted = ''): boolean {
  return name.toLowerCase().includes(wanted.toLowerCase());
}

function namesOf(changes: FixPlan['changes']): string {
  return changes.map(({ file }) => vscode.workspace.asRelativePath(file)).join(', ');
}
