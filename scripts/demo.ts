// `npm run demo` records the example, fixes a copy of it, and shows the round trips and the answer before and after.
import { execFileSync, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import path from 'node:path';
import { styleText } from 'node:util';
import { copyExample, ROOT, scratchFolder, seedExample, startExample } from './lib/example';
import { startMongod } from './lib/mongod';

import { build } from './lib/vsix';

const CLI = path.join(ROOT, 'dist/cli.js');

async function main(): Promise<void> {
  build();
  const mongod = await startMongod();
  const app = copyExample(scratchFolder());
  const env = seedExample(app, mongod.uri);

  const roundtrip = (...words: string[]): void => {
    showCommand(words);
    const { stdout, stderr, status } = spawnSync(process.execPath, [CLI, ...words], { cwd: app, encoding: 'utf8' });
    if (status !== 0) throw new Error(stderr);
    process.stdout.write(withoutNewFiles(stdout) + stderr);
  };
  const record = async (file: string): Promise<{ roundTrips: number; answer: string }> => {
    showCommand(['run', '--out', file, '--', 'node', 'server.js']);
    const server = await startExample(app, env, [CLI, 'run', '--out', file, '--', process.execPath, 'server.js']);
    const response = await fetch(`${server.origin}/inbox`);
    const body = Buffer.from(await response.arrayBuffer());
    await server.stop();
    const digest = createHash('sha256').update(body).digest('hex').slice(0, 12);
    const answer = `status ${response.status}, ${body.length} bytes, SHA-256 ${digest}`;
    console.log(`GET /inbox: ${answer}`);
    return { roundTrips: countRoundTrips(path.join(app, file)), answer };
  };

  heading('1. Record a copy of examples/inbox, and open its inbox');
  const before = await record('before.roundtrip');
  heading('2. See what was found');
  roundtrip('report', 'before.roundtrip');
  heading('3. Read the fix, and apply it');
  roundtrip('fix', 'before.roundtrip');
  roundtrip('fix', 'before.roundtrip', '--write');
  heading('4. Record it again');
  const after = await record('after.roundtrip');
  await mongod.stop();

  const isSame = before.answer === after.answer;
  heading(
    `GET /inbox: ${before.roundTrips} → ${after.roundTrips} round trips, ${isSame ? 'same' : 'DIFFERENT'} answer`,
  );
  console.log(`  before  ${before.answer}\n  after   ${after.answer}\n\nTo do this in an editor: npm run demo:editor`);
  if (!isSame || after.roundTrips >= before.roundTrips) process.exitCode = 1;
}

function countRoundTrips(file: string): number {
  const json = execFileSync(process.execPath, [CLI, 'report', file, '--format', 'json'], { cwd: path.dirname(file) });
  const { requests } = JSON.parse(json.toString()) as { requests: { name: string; roundTrips: number }[] };
  const inbox = requests.find(({ name }) => name === 'GET /inbox');
  if (!inbox) throw new Error(`${file} does not hold the request.`);
  return inbox.roundTrips;
}

/** The helper's text would push the edit itself off the screen. */
function withoutNewFiles(diff: string): string {
  return diff.replace(
    /^--- \/dev\/null\n\+\+\+ b\/(.+)\n@@ .+,(\d+) @@\n(\+.*\n)+/gm,
    '\n(and $1, a new helper of $2 lines)\n\n',
  );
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
