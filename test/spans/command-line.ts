import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import { after } from 'node:test';
import { untilPrinted } from '../../scripts/lib/processes';
import { CLI } from '../support/recorded-shop';

/** A folder that goes when the test file ends, and the built command line in it. */
export function openFolder(files: Record<string, string | Buffer> = {}) {
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'roundtrip-tracing-')));
  const children: ReturnType<typeof spawn>[] = [];
  after(() => {
    for (const child of children) child.kill('SIGKILL');
    fs.rmSync(folder, { recursive: true, force: true });
  });
  const at = (file: string) => path.join(folder, file);
  function write(file: string, content: string | Buffer) {
    fs.mkdirSync(path.dirname(at(file)), { recursive: true });
    fs.writeFileSync(at(file), content);
    return file;
  }
  for (const [file, content] of Object.entries(files)) write(file, content);

  function start(words: string[]) {
    const child = spawn(process.execPath, [CLI, ...words], { cwd: folder });
    children.push(child);
    return child;
  }
  async function roundtrip(...words: string[]) {
    const child = start(words);
    const [stdout, stderr, [status]] = await Promise.all([
      text(child.stdout),
      text(child.stderr),
      once(child, 'close'),
    ]);
    return { status, stdout, stderr };
  }
  async function succeed(...words: string[]) {
    const { status, stdout, stderr } = await roundtrip(...words);
    assert.equal(status, 0, stderr);
    return stdout;
  }
  const report = async (file: string) => JSON.parse(await succeed('report', file, '--format', 'json'));

  async function listen(...words: string[]) {
    const child = start(['listen', '--port', '0', ...words]);
    const [, url] = await untilPrinted(child, /listening on (\S+)/);
    async function interrupt() {
      child.kill('SIGINT');
      assert.deepEqual(await once(child, 'close'), [0, null]);
    }
    return { url, interrupt };
  }
  return {
    folder,
    at,
    write,
    read: (file: string) => fs.readFileSync(at(file), 'utf8'),
    roundtrip,
    succeed,
    report,
    listen,
  };
}
