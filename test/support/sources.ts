import assert from 'node:assert/strict';
import { openProject } from '../../src/analysis/open-project';
import { scanFiles } from '../../src/analysis/scan';
import { DEFAULT_SETTINGS } from '../../src/analysis/settings';
import { hasSyntaxErrors, isSourceFile, parseText } from '../../src/languages/javascript/parsing/project';
import { planFixes } from '../../src/refactor/fixes';
import { SHOP } from './shop';

export type Files = Record<string, string>;

const ROOT = '/shop';

export function scanSources(given: Files) {
  const files: Files = { ...SHOP, ...given };
  const sources = Object.keys(files)
    .filter(isSourceFile)
    .map((name) => `${ROOT}/${name}`);
  const project = openProject(
    ROOT,
    (file) => files[file.slice(ROOT.length + 1)],
    () => sources,
  );
  return { project, ...scanFiles(sources, project, DEFAULT_SETTINGS) };
}

const WITH_HELPERS = ['prefetch', 'bulk-write', 'run-once'];

/** As the user gets it: the preferred fix of each finding. `recorded` adds what a recording would have shown. */
export const fixAsPreferred = (given: Files, recorded = {}) => fixSources(given, ['plain', ...WITH_HELPERS], recorded);

/** Takes a fix of one of `kinds` for each finding of a scan, and makes the checks that hold for any edit. */
export function fixSources(given: Files, kinds = WITH_HELPERS, recorded = {}) {
  const { project, findings } = scanSources(given);
  assert.notEqual(findings.length, 0, 'the scan finds nothing');
  const plan = planFixes(
    findings.map((finding) => ({ ...finding, ...recorded })),
    project,
    kinds,
  );
  const changed: Files = Object.fromEntries(
    plan.changes.map(({ file, after }) => [file.slice(ROOT.length + 1), after]),
  );
  for (const { file, before = '', after, edits } of plan.changes) {
    assert.ok(!hasSyntaxErrors(parseText(file, after)), `${file} does not parse`);
    const edited = edits.reduceRight(
      (text, edit) => text.slice(0, edit.start) + edit.text + text.slice(edit.end),
      before,
    );
    assert.equal(edited, after, 'the edits and the new text disagree');
    const comments = file.includes('batching') ? [] : (before.match(/\/\/ .+/g) ?? []);
    for (const comment of comments) assert.ok(after.includes(comment), `${comment} is gone`);
  }
  const files = { ...given, ...changed };
  const again = scanSources(files);
  assert.deepEqual(planFixes(again.findings, again.project, kinds).changes, [], 'a second fix edits again');
  return {
    plan,
    files,
    changed,
    reasons: plan.refused.map(({ refusal }) => refusal.reason),
    refusals: plan.refused.map(({ refusal }) => refusal),
  };
}

/** What a recording shows of an app whose driver queries are all by ObjectId. */
export const KEYS_WERE_IDS = { idFields: new Proxy({}, { get: (_, key) => !/ (email|code|rank)$/.test(String(key)) }) };
