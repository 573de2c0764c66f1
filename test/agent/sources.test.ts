import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import { nodeBinary } from '../../scripts/lib/node-binary';
import { mongooseStack } from '../../scripts/lib/packages';
import { digestLines } from '../../src/recording/line-digests';
import type { Recording } from '../../src/recording/recording';
import { makeProject, record, summarize, useDatabase } from './harness';

useDatabase();

const JOB = fs.readFileSync(path.join(__dirname, 'apps/typescript/job.ts'), 'utf8');

function lastCallSite(recording: Recording) {
  const { stack } = [...recording.requests.values()].flatMap(({ roundTrips }) => roundTrips).at(-1)!;
  const [{ source, line, column, indent }] = recording.stacks.get(stack!)!.frames;
  return { ...recording.sources.get(source)!, line, column, indent };
}

function assertAtFindById(recording: Recording, file: string, text: string) {
  const site = lastCallSite(recording);
  const line = text.replace('\ufeff', '').split('\n')[site.line - 1];
  assert.equal(site.file, file);
  assert.equal(line.slice(site.column - 1, site.column + 8), 'findById(');
  assert.equal(site.indent, line.search(/\S/));
  assert.deepEqual(site.lineDigests, digestLines(text));
}

const WAYS = [
  ['tsx as CommonJS', 20, ['--require', 'tsx/cjs', 'typescript/job.ts']],
  ['tsx as an ES module', 20, ['--import', 'tsx', 'typescript/job.mts']],
  ['tsx as an ES module', 22, ['--import', 'tsx', 'typescript/job.mts']],
  ["tsx's command", 24, ['node_modules/tsx/dist/cli.mjs', 'typescript/job.mts']],
  ["Node's own type stripping", 24, ['typescript/job.mts']],
  ["Node's own type stripping", 26, ['typescript/job.mts']],
  ['tsx as an ES module', 26, ['--import', 'tsx', 'typescript/job.mts']],
] as const;

for (const [name, node, words] of WAYS) {
  it(`finds TypeScript's positions under ${name} on Node ${node}`, async () => {
    const project = makeProject(mongooseStack(8), { 'typescript/job.mts': JOB });
    const recording = await record(project, [nodeBinary(node), ...words]);
    assertAtFindById(recording, words.at(-1)!, JOB);
    const summaries = [...recording.requests.values()].map((request) => summarize(recording, request));
    assert.deepEqual(summaries, [['1 posts.find at rows', '3 users.findById at look-up from posts.author']]);
  });
}

it('follows the map that tsc wrote, unless the source has changed since the build', async () => {
  const project = makeProject(mongooseStack(8));
  const flags = '--sourceMap --noCheck --target es2022 --module commonjs --outDir built'.split(' ');
  execFileSync('node', ['node_modules/typescript/bin/tsc', ...flags, 'typescript/job.ts'], { cwd: project });
  assertAtFindById(await record(project, ['node', 'built/job.js']), 'typescript/job.ts', JOB);

  fs.utimesSync(path.join(project, 'built/job.js'), 1, 1);
  const { isStale, lineDigests } = lastCallSite(await record(project, ['node', 'built/job.js']));
  assert.deepEqual([isStale, lineDigests], [true, undefined]);
});

for (const [file, load] of [
  ['mark.js', "require('./models')"],
  ['mark.mjs', "await import('./models.js')"],
]) {
  it(`gives a byte order mark no column in ${file}`, async () => {
    const text = `\ufeffconst m = ${load}; m.connect().then(() => m.User.findById(null)).then(() => process.exit());\r\n`;
    assertAtFindById(await record(makeProject(undefined, { [file]: text }), ['node', file]), file, text);
  });
}

const EDITS_ITSELF = `const { User, connect } = require('./models');
require('node:fs').writeFileSync(__filename, '// Edited.\\n');
connect().then(() => User.findById(null)).then(() => process.exit());
`;

it('digests the text that was loaded, not a later edit', async () => {
  const recording = await record(makeProject(undefined, { 'edit.js': EDITS_ITSELF }), ['node', 'edit.js']);
  assertAtFindById(recording, 'edit.js', EDITS_ITSELF);
});

it('never gives an edited TypeScript file the digests of its new text', async () => {
  const recording = await record(makeProject(undefined, { 'edit.ts': EDITS_ITSELF }), [
    'node',
    '--require=tsx/cjs',
    'edit.ts',
  ]);
  const { isStale, lineDigests } = lastCallSite(recording);
  assert.deepEqual(isStale ? [undefined] : [digestLines(EDITS_ITSELF)], [lineDigests]);
});

it('tells a reloaded file from its earlier self', async () => {
  const versions = [
    'module.exports = (User) => User.findById(null);\n',
    '\nmodule.exports = (User) =>User.findById(null);\n',
  ];
  const main = `const { User, connect } = require('./models');
    connect().then(async () => {
      for (const text of ${JSON.stringify(versions)}) {
        require('node:fs').writeFileSync('route.js', text);
        await require('./route')(User);
        delete require.cache[require.resolve('./route')];
      }
      process.exit();
    });`;
  assertAtFindById(
    await record(makeProject(undefined, { 'main.js': main }), ['node', 'main.js']),
    'route.js',
    versions[1],
  );
});
