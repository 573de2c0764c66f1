// `npm run demo:editor` starts a copy of the example with a database, and opens it in an editor of its own.
import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import path from 'node:path';
import { profileFlags, startEditor, writeSettings } from './lib/editor';
import { copyExample, scratchFolder, seedExample, startExample } from './lib/example';
import { freePort, startMongod } from './lib/mongod';
import { build, packVsix } from './lib/vsix';

const stepsFor = (page: string): string => `
The example app is running under node --watch. In the editor:
  1. Press F1 and run "Roundtrip: Start Recording".
  2. Open ${page}
  3. Take "Fetch users with one query" in the panel. The verdict follows by itself.

Press Ctrl-C here to end the demo and remove the copy.`;

async function main(): Promise<void> {
  build();
  const scratch = scratchFolder();
  const vsix = packVsix(scratch);
  const mongod = await startMongod();
  const app = copyExample(scratch);
  const env = { ...seedExample(app, mongod.uri), PORT: `${await freePort()}` };
  // Any port for the inspector, since a debugger may have the usual one.
  const running = await startExample(app, env, ['--inspect-port=0', '--watch', 'server.js']);
  const steps = stepsFor(`${running.origin}/inbox`);
  const profile = path.join(scratch, 'profile');
  const settings = {
    'workbench.startupEditor': 'readme',
    'security.workspace.trust.enabled': false,
    ...Object.fromEntries(['linux', 'osx', 'windows'].map((system) => [`terminal.integrated.env.${system}`, env])),
  };

  if (!process.argv.includes('--browser') && openInDesktop(profile, vsix, app, settings)) return console.log(steps);
  const password = randomBytes(9).toString('base64url');
  const { origin } = await startEditor({ profile, vsix, settings, password });
  console.log(`\nOpen ${origin}/?folder=${encodeURI(app)}\nPassword: ${password}\n${steps}`);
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
