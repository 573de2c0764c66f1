import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { examplesIn } from '../../support/manual';
import { openRecordedShop } from '../../support/recorded-shop';
import { bodyOf, route } from '../../support/shop';

interface Case {
  code: string;
  message?: string;
  advice?: RegExp;
  /** The code after the fix, or `true` where another test pins the edit. */
  fixed?: string | true;
  refused?: RegExp;
}

interface Cases {
  finds: Record<string, Case>;
  /** Code that looks like the rule's and is not. */
  spares: Record<string, string>;
  fixWith?: string;
  files?: Record<string, string>;
}

/** Records each case as a route of a real app, and for those with a fix, takes it and records again. */
export function testRule(rule: string, { finds: given, spares, fixWith, files }: Cases) {
  const [example] = examplesIn(`rules/${rule}.md`);
  const finds = { ...given, "the manual's example": { code: example.before, fixed: example.after } };
  const codes = [...Object.values(finds).map(({ code }) => code), ...Object.values(spares)];
  const isExamplePlain = ['n-plus-one', 'write-loop'].includes(rule);
  let shop, answers, findings, later;
  const at = (all, index) => all.filter(({ query, loop }) => [query?.file, loop?.file].includes(`routes/${index}.js`));
  const ofRule = (all, index) => at(all, index).filter((finding) => finding.rule === rule);

  before(async () => {
    shop = await openRecordedShop(Object.fromEntries(codes.map((code, index) => [index, route(code)])), files);
    answers = await shop.record();
    ({ findings } = shop.report());
    if (!fixWith) return;
    // The manual shows the preferred fix.
    const shown = ofRule(findings, Object.keys(given).length).map(({ id }) => id);
    for (const id of isExamplePlain ? shown : []) shop.roundtrip('fix', 'shop.roundtrip', '--finding', id, '--write');
    const { status, stderr } = shop.roundtrip('fix', 'shop.roundtrip', '--with', fixWith, '--write');
    assert.equal(status, 0, stderr);
    later = { answers: await shop.record(), findings: shop.report().findings };
  });
  after(() => shop.close());

  Object.entries(finds).forEach(([name, { message, advice, fixed, refused }], index) => {
    test(`finds ${name}`, () => {
      assert.doesNotMatch(answers[index], /^{"error"/);
      const [finding, ...others] = ofRule(findings, index);
      assert.deepEqual([finding?.rule, others], [rule, []]);
      if (message) assert.equal(finding.message, message);
      const refusal = finding.fixes.find(({ kind }) => kind === fixWith)?.refused;
      if (advice) assert.match(finding.advice, advice);
      if (refused) return assert.match(refusal, refused);
      assert.equal(refusal, undefined);
      if (!fixed) return;
      if (fixed !== true)
        assert.equal(bodyOf(readFileSync(path.join(shop.folder, `routes/${index}.js`), 'utf8')), fixed);
      assert.equal(later.answers[index], answers[index]);
      const known = at(findings, index)
        .map((other) => other.rule)
        .filter((other) => other !== rule);
      assert.deepEqual(
        at(later.findings, index).filter((other) => !known.includes(other.rule)),
        [],
        'the fix leaves or raises a finding',
      );
    });
  });
  Object.keys(spares).forEach((name, offset) => {
    const index = Object.keys(finds).length + offset;
    test(`spares ${name}`, () => {
      assert.doesNotMatch(answers[index], /^{"error"/);
      assert.deepEqual(ofRule(findings, index), []);
    });
  });
}
