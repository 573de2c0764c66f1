// A file of cases has `== name` above each module, `-- name` above each other file, and `-- gives` above the outcome.
// `UPDATE=1` writes the outcomes, to be read in the diff.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import type { TestContext } from 'node:test';
import { diffLines } from 'diff';
import { fixAndCompare, makeDjangoProject, type Stack } from './project';

const IMPORTS = 'from shop.models import Post, User\n\n\n';

/** `isExact` compares each outcome's text. Without it, a case only has to be edited or left alone as it says. */
export async function checkCases(t: TestContext, stack: Stack, names: string[], isExact = true) {
  const files = names.map((name) => path.join(__dirname, 'fixes', `${name}.txt`));
  const cases = files.flatMap((file) =>
    fs
      .readFileSync(file, 'utf8')
      .split(/^(?=== )/m)
      .map((text) => {
        const [given, outcome = ''] = text.split('-- gives\n');
        const [, name, code, ...others] = given.split(/^(?:==|--) (\S+)\n/m);
        const more = others.flatMap((part, at) => (at % 2 ? [] : [[part, others[at + 1]]]));
        return {
          file,
          name,
          given,
          outcome: outcome.trimEnd(),
          files: [[`${name}.py`, /^(from|import) /.test(code) ? code : IMPORTS + code], ...more],
        };
      }),
  );
  const django = makeDjangoProject(stack, Object.fromEntries(cases.flatMap((one) => one.files)));
  for (const result of await fixAndCompare(django)) {
    const own = cases.find(({ name }) => name === result.name)!;
    const { findings, plan, queries } = result;
    const at = (place) => place && `${path.basename(place.file)}:${place.line}`.replace(`${own.name}.py:`, '');
    const lines = [
      ...findings.map(
        ({ rule, query, loop, message }) => `${rule} at ${at(query)}${loop ? ` in ${at(loop)}` : ''}: ${message}`,
      ),
      ...plan.refused.map(({ refusal }) => `refused at ${at(refusal.place)}: ${refusal.reason.split('. ')[0]}`),
      ...plan.changes.flatMap(({ before, after }) =>
        diffLines(before!, after).flatMap(({ added, removed, value }) =>
          added || removed
            ? value
                .replace(/\n$/, '')
                .split('\n')
                .map((line) => `${added ? '+' : '-'}${line}`)
            : [],
        ),
      ),
      ...(plan.changes.length > 0 && queries[0] > 0 ? [`${queries.join(' → ')} queries`] : []),
    ];
    const outcome = lines.join('\n') || 'nothing';
    if (process.env.UPDATE && isExact) own.outcome = outcome;
    await t.test(own.name, () => {
      assert.doesNotMatch(result.answer, /^raised /);
      result.assertSame();
      if (isExact) assert.equal(outcome, own.outcome);
      else assert.equal(plan.changes.length > 0, /^\+/m.test(own.outcome), outcome);
    });
  }
  for (const file of process.env.UPDATE && isExact ? files : []) {
    fs.writeFileSync(
      file,
      cases
        .filter((one) => one.file === file)
        .map(({ given, outcome }) => `${given}-- gives\n${outcome}\n`)
        .join('\n'),
    );
  }
}
