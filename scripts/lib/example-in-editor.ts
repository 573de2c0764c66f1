import path from 'node:path';
import type { Browser } from 'playwright-core';
import { launchBrowser } from './browser';
import { startEditor, type EditorOptions } from './editor';
import { copyExample, scratchFolder, seedExample } from './example';
import { freePort, startMongod } from './mongod';
import { packVsix } from './vsix';
import { openWorkbench, until, type Workbench } from './workbench';

export interface ExampleInEditor extends Workbench {
  browser: Browser;
  /** The workspace: a copy of the example. */
  folder: string;
  /** Where the app listens once `npm start` has run in a terminal. */
  appOrigin: string;
  databaseUri: string;
  /** Waits until the app listens, and gives the page. */
  visit(route: string): Promise<string>;

  stop(): Promise<void>;
}

const SETTINGS = {
  'terminal.integrated.gpuAcceleration': 'off',
  'terminal.integrated.initialHint': false,
  'terminal.integrated.defaultProfile.linux': 'plain',
  'terminal.integrated.profiles.linux': { plain: { path: 'bash', args: ['--norc'], env: { PS1: '$ ' } } },
  'window.title': 'team-inbox',
  'workbench.colorTheme': 'Dark Modern',
  'editor.minimap.enabled': false,
  'workbench.reduceMotion': 'on',
};

/** The packaged extension in a real editor in a browser, with the example open and its database ready. */
export async function openExampleInEditor(options: Partial<EditorOptions> = {}): Promise<ExampleInEditor> {
  const scratch = scratchFolder();
  const folder = copyExample(scratch);
  const profile = path.join(scratch, 'profile');
  const [mongod, port] = await Promise.all([startMongod(), freePort()]);
  const env = { ...seedExample(folder, mongod.uri), PORT: `${port}`, ROUNDTRIP_HOME: path.join(scratch, 'home') };
  // In the settings, since the editor's server would take PORT for its own.
  const settings = {
    ...SETTINGS,
    'terminal.integrated.env.linux': { PORT: env.PORT },
    'terminal.integrated.env.osx': { PORT: env.PORT },
    ...options.settings,
  };
  const editor = await startEditor({
    ...options,
    profile,
    vsix: packVsix(scratch),
    settings,
    env: { ...env, PORT: undefined, NPM_CONFIG_UPDATE_NOTIFIER: 'false' },
  });
  const browser = await launchBrowser();
  const stop = async (): Promise<void> => {
    await browser.close();
    await editor.stop();
    await mongod.stop();
  };
  const workbench = await openWorkbench(browser, `${editor.origin}/?folder=${encodeURI(folder)}`).catch(
    async (error: unknown) => {
      await stop();
      throw error;
    },
  );

  const appOrigin = `http://127.0.0.1:${port}`;
  const visit = (route: string): Promise<string> =>
    until(`the app to answer ${route}`, () =>
      fetch(appOrigin + route)
        .then((response) => response.text())
        .catch(() => undefined),
    );
  return {
    ...workbench,
    browser,
    folder,
    appOrigin,
    databaseUri: mongod.uri,
    visit,
    stop,
  };
}
