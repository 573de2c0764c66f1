// `npm run demo` records the example, fixes a copy of it, and verifies the fix.
import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { styleText } from 'node:util';
import { copyExample, ROOT, scratchFolder, seedExample, startExample } from './lib/example';
import { startMongod } from './lib/mongod';
import { build } from './lib/vsix';

const CLI = path.join(ROOT, 'dist/cli.js');
const FILE = 'inbox.roundtrip';

async function main(): Promise<void> {
  build();
  const mongod = await startMongod();
  const app = copyExample(scratchFolder());
  const env = seedExample(app, mongod.uri);

  const roundtrip = (...words: string[]): void => {
    showCommand(words);
    const { stdout, stderr, status } = spawnSync(process.execPath, [CLI, ...words], {
      cwd: app,
      env: { ...process.env, ...env, PORT: '0' },
      encoding: 'utf8',
    });
    if (status !== 0) throw new Error(stdout + stderr);
    process.stdout.write(words.includes('--verify') ? stdout : stdout + stderr);
  };

  heading('1. Record a copy of examples/inbox, and open its inbox');
  showCommand(['run', '--out', FILE, '--', 'node', 'server.js']);
  const server = await startExample(app, env, [CLI, 'run', '--out', FILE, '--', process.execPath, 'server.js']);
  const response = await fetch(`${server.origin}/inbox`);
  console.log(`GET /inbox: status ${response.status}, ${(await response.arrayBuffer()).byteLength} bytes`);
  await server.stop();
  heading('2. See what was found');
  roundtrip('report', FILE);
  heading('3. Read the fix');
  roundtrip('fix', FILE);
  heading('4. Apply it, and prove it');
  roundtrip('fix', FILE, '--write', '--verify', '--', 'node', 'server.js');
  await mongod.stop();
  console.log('\nTo do this in an editor: npm run demo:editor');
}

function heading(text: string): void {
  console.log(`\n${process.stdout.isTTY ? styleText('bold', text) : text}`);
}

function showCommand(words: string[]): void {
  console.log(`\n$ roundtrip ${words.join(' ')}`);
}

main().catch((error: Error) => {
  console.error(error.message);
  process.exit(1);
});
