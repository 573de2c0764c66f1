// No editor that lacks the language model API can be had here, so the built extension starts on a stand-in.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { test } from 'node:test';
import { compileFunction } from 'node:vm';
import { ROOT } from '../../scripts/lib/example';

const { contributes } = JSON.parse(fs.readFileSync(path.join(ROOT, 'package.json'), 'utf8'));
/** Takes any property, call or `new`. */
const anything = () =>
  new Proxy(function () {}, {
    get: (_, name) => (name === Symbol.toPrimitive ? () => '' : anything()),
    set: () => true,
    apply: anything,
    construct: anything,
  });

function commandsAfterActivation(lm) {
  const registered = [];
  const used =
    'CodeActionKind Disposable EventEmitter StatusBarAlignment DiagnosticSeverity debug languages window workspace';
  const vscode = {
    ...Object.fromEntries(used.split(' ').map((name) => [name, anything()])),
    commands: { registerCommand: (name) => registered.push(name) },
    lm,
  };
  const file = path.join(ROOT, 'dist/extension.js');
  const module = { exports: {} };
  const require = (name) => (name === 'vscode' ? vscode : createRequire(file)(name));
  compileFunction(fs.readFileSync(file, 'utf8'), ['module', 'exports', 'require'])(module, module.exports, require);
  module.exports.activate(anything());
  return registered;
}

test('the tools that are registered are those of the manifest', () => {
  const tools = [];
  commandsAfterActivation({ registerTool: (name) => tools.push(name) });
  assert.deepEqual(
    tools,
    contributes.languageModelTools.map(({ name }) => name),
  );
});

for (const [editor, lm] of Object.entries({
  'no language model API': undefined,
  'an API without tools': {},
  'an API that throws': { registerTool: () => assert.fail('Not supported') },
})) {
  test(`an editor with ${editor} has every command`, () => {
    const registered = commandsAfterActivation(lm);
    assert.deepEqual(
      contributes.commands.filter(({ command }) => !registered.includes(command)),
      [],
    );
  });
}
