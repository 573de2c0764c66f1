// Whatever the manual names has to exist.
import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import manifest from '../../package.json';
import { createProgram } from '../../src/cli/definitions/program';
import { blocksIn, fileOf, PAGES, textOf } from '../support/manual';

/** Fails with each match, in any page, that `exists` does not accept. */
function assertAllExist(pattern, exists, pages = PAGES) {
  const named = pages.flatMap((page) => [...textOf(page).matchAll(pattern)].map(([, name]) => ({ page, name })));
  assert.notEqual(named.length, 0);
  assert.deepEqual(
    named.filter(({ page, name }) => !exists(name, page)),
    [],
  );
}

test('each link leads to a file, and to a heading in it', () => {
  const anchorsOf = (page) =>
    textOf(page)
      .match(/(?<=^#+ ).+/gm)
      .map((title) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      );
  assertAllExist(/(?<!`[^` ]*)\]\((?!https?:|command:)([^) ]+)\)/g, (link, page) => {
    const [file, anchor] = link.split('#');
    const target = file ? path.join(path.dirname(page), file) : page;
    return existsSync(fileOf(target)) && (!anchor || anchorsOf(target).includes(anchor));
  });
});

test('the README lists every page at the top of the manual', () => {
  const pages = PAGES.filter((page) => path.dirname(page) === '.');
  assert.deepEqual(
    pages.filter((page) => !textOf('../README.md').includes(`(docs/${page})`)),
    [],
  );
});

test("each of the editor's commands that it names is one", () => {
  const plain = (title) => title.replace('…', '').replace(/\s+/g, ' ');
  const titles = manifest.contributes.commands.map(({ title }) => plain(title));
  assertAllExist(/\*\*Roundtrip:\s([^*]+)\*\*/g, (title) => titles.includes(plain(title)));
});

test('each npm script that it names is one', () => {
  const ofExample = ['seed'];
  assertAllExist(/npm run ([\w:]+)/g, (name) => name in manifest.scripts || ofExample.includes(name));
});

const commandLinesIn = (text) => text.match(/(?<=^\s*(\$ |- run: npx |run: npx |npx )?)roundtrip [a-z].*/gm) ?? [];

function assertParses(line) {
  const words = line
    .replace(/ +(#|> ).*/, '')
    .match(/'[^']*'|"[^"]*"|\S+/g)
    .map((word) => word.replace(/^['"]|['"]$/g, ''));
  const program = createProgram();
  let ran;
  for (const command of program.commands) command.action(() => void (ran = command.name()));
  assert.doesNotThrow(() => program.parse(words.slice(1), { from: 'user' }), line);
  assert.equal(ran, words[1], line);
}

test('each command line in the manual is accepted', () => {
  const lines = PAGES.flatMap((page) => blocksIn(page, 'sh', 'console', 'yaml')).flatMap(({ code }) =>
    commandLinesIn(code),
  );
  assert.ok(lines.length > 10);
  lines.forEach(assertParses);
});

test('--help has examples for every command, and they are accepted', () => {
  const program = createProgram();
  for (const command of [program, ...program.commands]) {
    let help = '';
    command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
    const lines = commandLinesIn(help.slice(help.indexOf('\nExample')));
    assert.notEqual(lines.length, 0, command.name());
    lines.forEach(assertParses);
  }
});

test('every command and flag is in the manual', () => {
  const manual = PAGES.map(textOf).join('\n');
  const names = createProgram().commands.flatMap((command) => [
    [`roundtrip ${command.name()} `],
    ...command.options.map(({ long, short }) => [long, short && `${short} `]),
  ]);
  assert.deepEqual(
    names.filter((forms) => !forms.some((form) => form && manual.includes(form))),
    [],
  );
});
