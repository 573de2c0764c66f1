import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { parses } from '../../src/languages/javascript/parsing/project';
import { offerFixes, planFixes } from '../../src/refactor/fixes';
import { examplesIn } from '../support/manual';
import { MODELS, route } from '../support/shop';
import { scanSources } from '../support/sources';
import { damaged, seeded } from './damage';

const SYNTAX = `await |yield |...|?.|!|.a|[0]|()|, 1| ?? []| && a| ? a : b|(a) => |new |;|\n|// a\n|/* a */|if (a) |a: |\`\${a}\`| as any|this.|...[]|, ...a|break;|return;`;

test('code with any accident is scanned without a crash, and whatever is edited still parses', () => {
  const pieces = SYNTAX.split('|');
  const pages = examplesIn('fixes.md').map(({ before }) => damaged(before, pieces).map((body) => route(body)));
  const models = fc.oneof(fc.constant(MODELS), damaged(MODELS, pieces));
  let edited = 0;
  const property = fc.property(fc.oneof(...pages), models, fc.constantFrom('js', 'ts'), (page, schemas, extension) => {
    const { project, findings } = scanSources({ [`route.${extension}`]: page, 'models.js': schemas });
    for (const finding of findings) offerFixes(finding, project);
    const { changes } = planFixes(findings, project);
    for (const { file, after } of changes) assert.ok(parses(file, after), after);
    // A helper's name that has joined its neighbour would still parse.
    for (const { before, after } of changes)
      if (before) assert.doesNotMatch(after, /[a-z](fromBatch|inBulk|withPrefetch)\(/);
    if (changes.length > 0) edited++;
  });
  fc.assert(property, seeded(500));
  assert.ok(edited > 20, `Only ${edited} inputs were edited.`);
});
