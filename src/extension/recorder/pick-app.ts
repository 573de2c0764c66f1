import * as vscode from 'vscode';
import { InputError } from '../../platform/input-error';
import { inLabel } from '../plain-text';
import { workspaceFolders } from '../workspace';
import { type Apps, isOfEditor } from './apps';

type Choice = vscode.QuickPickItem & { pid?: number; isInWorkspace?: boolean };

const ALL_PROCESSES: Choice = { label: 'Show all Node.js processes…', alwaysShow: true };

/** The id of the process that the user chooses: an app's, or else any of Node's. */
export async function pickApp(apps: Apps): Promise<number | undefined> {
  if (!vscode.workspace.isTrusted) throw new InputError('Attaching needs a trusted workspace.');
  const choices = (await apps.list({ inWorkspaceOnly: false })).map((app): Choice => {
    const { pid, script, packageName, ports, watchers, folder, isInWorkspace } = app;
    const facts = [packageName, ports.length > 0 && `port ${ports.join(', ')}`, watchers[0]?.name];
    const detail = [folder, `process ${pid}`].filter(Boolean).join(' · ');
    return {
      pid,
      isInWorkspace,
      label: inLabel(script),
      description: inLabel(facts.filter(Boolean).join(' · ')),
      detail: inLabel(detail),
    };
  });
  if (choices.length === 0) return pickProcess();
  const choice = await ask([...inSections(choices), separator(''), ALL_PROCESSES]);
  return choice === ALL_PROCESSES ? pickProcess() : choice?.pid;
}

async function pickProcess(): Promise<number | undefined> {
  const { listNodeProcesses } = await import('../../collector/processes');
  const processes = (await listNodeProcesses(workspaceFolders())).filter((one) => !isOfEditor(one));
  if (processes.length === 0)
    throw new InputError('No Node.js process or Python app of yours is running. Start your app first.');
  const choices = processes.map(({ pid, command, cwd, isInWorkspace }): Choice => {
    const label = inLabel(command.replace(/^"[^"]*[/\\](node[^"]*)"|^\S*[/\\](?=node)/, '$1'));
    return { pid, isInWorkspace, label, description: `process ${pid}`, detail: cwd && inLabel(cwd) };
  });
  return (await ask(inSections(choices)))?.pid;
}

function inSections(choices: Choice[]): Choice[] {
  return choices.flatMap((choice, at) =>
    choice.isInWorkspace === choices[at - 1]?.isInWorkspace
      ? [choice]
      : [separator(choice.isInWorkspace ? 'in this workspace' : 'elsewhere'), choice],
  );
}

function separator(label: string): Choice {
  return { label, kind: vscode.QuickPickItemKind.Separator };
}

function ask(choices: Choice[]): Thenable<Choice | undefined> {
  return vscode.window.showQuickPick(choices, {
    title: 'Attach to Running Process',
    placeHolder: 'Choose your app. It keeps running, and needs no restart.',
    matchOnDescription: true,
    matchOnDetail: true,
  });
}
