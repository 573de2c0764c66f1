import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import path from 'node:path';

/** Embeds, migrates and visits a recorded shop. */
export function toolsOf(shop) {
  const env = { ...shop.env, MONGODB_URI: shop.uri ?? shop.env.SHOP_URI };
  function run([, ...words]) {
    const { status, stdout, stderr } = spawnSync(process.execPath, words, { cwd: shop.folder, env, encoding: 'utf8' });
    assert.equal(status, 0, stdout + stderr);
    return stdout;
  }
  function embed(...words) {
    const { status, stdout, stderr } = shop.roundtrip(
      'fix',
      'shop.roundtrip',
      '--with',
      'embed',
      '--write',
      '--format',
      'json',
      ...words,
    );
    assert.equal(status, 0, stderr);
    return JSON.parse(stdout);
  }
  /** Records on the data as it is. */
  function visit(names) {
    const { status, stdout, stderr } = shop.roundtrip(
      'run',
      '--out',
      'later.roundtrip',
      '--',
      process.execPath,
      'visitor.js',
      ...names,
    );
    assert.equal(status, 0, stderr);
    const requests = shop.report('later.roundtrip').requests.filter(({ name }) => name.startsWith('GET'));
    return {
      answers: JSON.parse(stdout),
      roundTrips: Object.fromEntries(names.map((name, at) => [name, requests[at].roundTrips])),
    };
  }
  const read = (file) => readFileSync(path.join(shop.folder, file), 'utf8');
  const findingOf = (findings, name) =>
    findings.find(({ rule, query }) => rule === 'n-plus-one' && query.file === `routes/${name}.js`);
  return { run, embed, visit, read, findingOf };
}
