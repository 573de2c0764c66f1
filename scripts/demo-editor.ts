// `npm run demo:editor` opens a copy of the example, with a database and the extension, in an editor of its own.
import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import path from 'node:path';
import { profileFlags, startEditor, writeSettings } from './lib/editor';
import { copyExample, scratchFolder, seedExample } from './lib/example';
import { freePort, startMongod } from './lib/mongod';

import { build, packVsix } from './lib/vsix';

const STEPS = `
In the editor:
  1. Press F1 and run "Roundtrip: Start Recording".
  2. Open a new terminal, run "npm start", and open the address that it prints.
  3. Take "Fetch users with one query" in the panel or from the light bulb, and load the page again.

Press Ctrl-C here to end the demo and remove the copy.`;

async function main(): Promise<void> {
  build();
  const scratch = scratchFolder();
  const vsix = packVsix(scratch);
  const mongod = await startMongod();
  const app = copyExample(scratch);
  const env = { ...seedExample(app, mongod.uri), PORT: `${await freePort()}` };
  const profile = path.join(scratch, 'profile');
  const settings = {
    'workbench.startupEditor': 'readme',
    'security.workspace.trust.enabled': false,
    ...Object.fromEntries(['linux', 'osx', 'windows'].map((system) => [`terminal.integrated.env.${system}`, env])),
  };

  if (!process.argv.includes('--browser') && openInDesktop(profile, vsix, app, settings)) return console.log(STEPS);
  const password = randomBytes(9).toString('base64url');
  const { origin } = await startEditor({ profile, vsix, settings, password });
  console.log(`\nOpen ${origin}/?folder=${encodeURI(app)}\nPassword: ${password}\n${STEPS}`);
}

/** With a profile of its own, so that the user's settings and extensions stay as they are. */
function openInDesktop(profile: string, vsix: string, app: string, settings: Record<string, unknown>): boolean {
  const hasScreen = process.platform !== 'linux' || Boolean(process.env.DISPLAY ?? process.env.WAYLAND_DISPLAY);
  const shell = process.platform === 'win32';
  const code = (...words: string[]): boolean => {
    const all = [...profileFlags(profile), ...words].map((word) => (shell ? `"${word}"` : word));
    return spawnSync('code', all, { shell, stdio: 'ignore' }).status === 0;
  };
  // In a remote terminal, `code` is a relay to the user's own window and knows nothing of profiles.
  if (!hasScreen || process.env.VSCODE_IPC_HOOK_CLI) return false;
  writeSettings(profile, settings);
  return code('--install-extension', vsix) && code('--new-window', app);
}

main().catch((error: Error) => {
  console.error(error.message);
  process.exit(1);
});
