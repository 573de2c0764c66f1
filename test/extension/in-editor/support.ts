import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import * as vscode from 'vscode';
import { untilPrinted } from '../../../scripts/lib/processes';
import { until } from '../../../scripts/lib/workbench';
import { readRecordingFile } from '../../../src/collector/recording-file';

export const given = JSON.parse(process.env.EDITOR_TEST);
export const inApp = (name) => path.join(given.app, name);
export const roundtrip = (name, ...parameters) => vscode.commands.executeCommand(`roundtrip.${name}`, ...parameters);

/** Starts the example's server outside the editor's terminals. */
export async function startApp(onEnd, flags = [], env = {}) {
  const options = { cwd: given.app, env: { ...process.env, PORT: '0', ...env } };
  const app = spawn(given.node, ['--inspect-port=0', ...flags, 'server.js'], options);
  onEnd(() => app.kill());
  const [origin] = await untilPrinted(app, /http:\/\/127\.0\.0\.1:\d+/);
  return { pid: app.pid, visit: async (route) => (await fetch(origin + route)).text() };
}

/** The round trips of each finished request in the live recording, by URL. */
export async function recordedCounts() {
  const file = path.join(given.app, '../counts.roundtrip');
  await roundtrip('save', vscode.Uri.file(file));
  const requests = [...(await readRecordingFile(file)).requests.values()].filter(({ response }) => response);
  return Object.fromEntries(requests.map(({ start, roundTrips }) => [start.url, roundTrips.length]));
}

export const countOf = (url) => until(`a record of ${url}`, async () => (await recordedCounts())[url]);

export function writeForNow(onEnd, file, text) {
  const before = fs.existsSync(file) ? fs.readFileSync(file) : undefined;
  fs.writeFileSync(file, text);
  onEnd(() => (before ? fs.writeFileSync(file, before) : fs.rmSync(file, { force: true })));
}

export function sourceFiles() {
  const names = fs.readdirSync(given.app, { recursive: true }).filter((name) => name.endsWith('.js'));
  return Object.fromEntries(names.map((name) => [name, fs.readFileSync(inApp(name), 'utf8')]));
}

let routes = 0;

/**
 * Records one request to a copy of the inbox route in a file of its own, which `change` may rewrite first,
 * and shows that file. So no case meets a document that another has edited.
 */
export async function recordRoute(onEnd, change?) {
  const name = `routes/copy-${++routes}.js`;
  const known = Object.keys(sourceFiles());
  const text = fs.readFileSync(inApp('routes/inbox.js'), 'utf8');
  fs.writeFileSync(inApp(name), change?.(text) ?? text);
  writeForNow(onEnd, inApp('server.js'), fs.readFileSync(inApp('server.js'), 'utf8').replace('routes/inbox', name));
  onEnd(async () => {
    await vscode.workspace.saveAll();
    for (const file of Object.keys(sourceFiles())) if (!known.includes(file)) fs.rmSync(inApp(file));
  });
  const app = await startApp(onEnd);
  await roundtrip('attach', app.pid);
  const answer = await app.visit('/inbox');
  await countOf('/inbox');
  const { document } = await vscode.window.showTextDocument(vscode.Uri.file(inApp(name)));
  // A request is analysed while it is under way too, and those marks stay until the next analysis.
  const isWhole = ({ message }) => (change ? /^50 / : /^50 .*one per row/).test(message);
  await until('the marks of the whole request', () => warningsOf(document).every(isWhole));
  return { document, answer };
}

export function warningsOf({ uri }) {
  const ours = vscode.languages.getDiagnostics(uri).filter(({ source }) => source === 'Roundtrip');
  return ours.sort((a, b) => a.range.start.line - b.range.start.line);
}

/** Lines count from 1. */
export function untilWarningsAt(document, ...lines) {
  return until(`warnings at lines ${lines.join(', ') || 'none'}`, () => {
    const warnings = warningsOf(document);
    return warnings.map(({ range }) => range.start.line + 1).join() === lines.join() && warnings;
  });
}

export function lensThat({ uri }, pattern) {
  return until(`a lens ${pattern}`, async () => {
    const lenses = await vscode.commands.executeCommand('vscode.executeCodeLensProvider', uri);
    return lenses.find(({ command }) => pattern.test(command?.title));
  });
}

export async function actionsAt(document, line) {
  const range = document.lineAt(line - 1).range;
  const actions = await vscode.commands.executeCommand(
    'vscode.executeCodeActionProvider',
    document.uri,
    range,
    'quickfix',
  );
  return actions.filter(({ command }) => command?.command.startsWith('roundtrip.'));
}

export async function take(document, line, title) {
  const { command } = (await actionsAt(document, line)).find((action) => title.test(action.title));
  await vscode.commands.executeCommand(command.command, ...command.arguments);
}

export async function insertAtTop(document, text) {
  const edit = new vscode.WorkspaceEdit();
  edit.insert(document.uri, new vscode.Position(0, 0), text);
  await vscode.workspace.applyEdit(edit);
}
