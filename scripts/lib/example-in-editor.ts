import path from 'node:path';
import type { Browser } from 'playwright-core';
import { launchBrowser } from './browser';
import { startEditor, type EditorOptions } from './editor';
import { copyExample, scratchFolder, seedExample } from './example';
import { freePort, startMongod } from './mongod';
import { packVsix } from './vsix';
import { openWorkbench, until, type Workbench } from './workbench';

export interface FolderInEditor extends Workbench {
  browser: Browser;
  stop(): Promise<void>;
}

export interface ExampleInEditor extends FolderInEditor {
  /** The workspace: a copy of the example. */
  folder: string;
  /** Where the app listens once `npm start` has run in a terminal. */
  appOrigin: string;
  databaseUri: string;
  /** Waits until the app listens, and gives the page. */
  visit(route: string): Promise<string>;
}

const SETTINGS = {
  'terminal.integrated.gpuAcceleration': 'off',
  'terminal.integrated.initialHint': false,
  'terminal.integrated.defaultProfile.linux': 'plain',
  'terminal.integrated.profiles.linux': { plain: { path: 'bash', args: ['--norc'], env: { PS1: '$ ' } } },
  'workbench.colorTheme': 'Dark Modern',
  'editor.minimap.enabled': false,
  'workbench.reduceMotion': 'on',
};

/** The packaged extension in a real editor in a browser, with the example open and its database ready. */
export async function openExampleInEditor(options: Partial<EditorOptions> = {}): Promise<ExampleInEditor> {
  const folder = copyExample(scratchFolder());
  const [mongod, port] = await Promise.all([startMongod(), freePort()]);
  // In the settings, since the editor's server would take PORT for its own.
  const settings = {
    'terminal.integrated.env.linux': { PORT: `${port}` },
    'terminal.integrated.env.osx': { PORT: `${port}` },
    ...options.settings,
  };
  const env = { ...seedExample(folder, mongod.uri), NPM_CONFIG_UPDATE_NOTIFIER: 'false' };
  const editor = await openInEditor(folder, mongod, { ...options, settings, env });

  const appOrigin = `http://127.0.0.1:${port}`;
  const visit = (route: string): Promise<string> =>
    until(`the app to answer ${route}`, () =>
      fetch(appOrigin + route)
        .then((response) => response.text())
        .catch(() => undefined),
    );
  return { ...editor, folder, appOrigin, databaseUri: mongod.uri, visit };
}

/** The editor keeps its own files beside `folder`, and the database stops with it. */
export async function openInEditor(
  folder: string,
  database: { stop(): Promise<void> },
  options: Partial<EditorOptions>,
): Promise<FolderInEditor> {
  const scratch = path.dirname(folder);
  const editor = await startEditor({
    ...options,
    profile: path.join(scratch, 'profile'),
    vsix: packVsix(scratch),
    settings: { ...SETTINGS, 'window.title': path.basename(folder), ...options.settings },
    env: { ...options.env, ROUNDTRIP_HOME: path.join(scratch, 'home') },
  });
  const browser = await launchBrowser();
  const stop = async (): Promise<void> => {
    await browser.close();
    await editor.stop();
    await database.stop();
  };
  try {
    return { ...(await openWorkbench(browser, `${editor.origin}/?folder=${encodeURI(folder)}`)), browser, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
