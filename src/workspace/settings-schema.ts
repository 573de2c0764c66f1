import * as z from 'zod';
import { RULES } from '../analysis/rules';
import { DEFAULT_SETTINGS, HELPER_SOURCES, type Settings } from '../analysis/settings';
import { InputError } from '../platform/input-error';

/** The settings that a file's parsed content stands for, with the defaults filled in. */
export function toSettings(content: unknown, file: string): Settings {
  const result = schema.safeParse(content);
  if (!result.success) {
    throw new InputError(`In ${file}, ${result.error.issues.slice(0, MOST_MISTAKES).map(describe).join('; ')}.`);
  }
  const { thresholds, ignoreRoutes, ignorePaths, showAll, rules, helpers } = result.data;
  return { thresholds, ignoreRoutes, ignorePaths, showAll, rules, helpers };
}

/** What the editor completes and checks the file with. */
export function settingsJsonSchema(): object {
  return {
    ...z.toJSONSchema(schema, { io: 'input', target: 'draft-7' }),
    allowComments: true,
    allowTrailingCommas: true,
  };
}

const MOST_MISTAKES = 10;

const section = { error: 'must be an object' };
const severity = z.enum(['error', 'warning', 'info', 'off'], 'must be "error", "warning", "info" or "off"');
const pattern = z.string('must be text').min(1, 'must not be empty').max(65_536, 'must not be over 65,536 characters');
const patterns = z.array(pattern, 'must be a list of patterns');

function threshold(name: keyof Settings['thresholds'], least: number, description: string) {
  const rule = `must be a whole number, ${least} or more`;
  return z.int(rule).min(least, rule).default(DEFAULT_SETTINGS.thresholds[name]).describe(description);
}

const thresholds = {
  repeatsWithLineage: threshold(
    'repeatsWithLineage',
    2,
    'Repeats that make a loop when their keys came from one earlier reply.',
  ),
  repeats: threshold('repeats', 2, 'Repeats that make a loop when the source of their keys is not known.'),
  largeRead: threshold('largeRead', 1, 'Rows read, counted or skipped that make a read unbounded.'),
};
const rules = Object.fromEntries(RULES.map(({ name }) => [name, severity.optional()]));
const settings = {
  $schema: z.string('must be text').optional(),
  thresholds: z.strictObject(thresholds, section).prefault({}).describe('How much it takes to make a finding.'),
  ignoreRoutes: patterns.default([]).describe('Requests that give no findings. * stands for any text: "GET /health*".'),
  ignorePaths: patterns.default([]).describe('Globs of source files that give no findings: "scripts/**".'),
  showAll: z
    .boolean('must be true or false')
    .default(false)
    .describe('Whether a scan lists the loops in tests, seeds, migrations and scripts.'),
  rules: z.strictObject(rules, section).default({}).describe('The severity of each rule, or "off".'),
  helpers: z
    .enum(HELPER_SOURCES, 'must be "copy" or "package"')
    .default(DEFAULT_SETTINGS.helpers)
    .describe('Whether fixes copy their helpers into the project, or import them from roundtrip-profiler/helpers.'),
};
const schema = z.strictObject(settings, section);

function describe(issue: z.core.$ZodIssue): string {
  if (issue.code !== 'unrecognized_keys') {
    return `${issue.path.length ? `"${z.core.toDotPath(issue.path)}"` : 'the content'} ${issue.message}`;
  }
  const known = Object.keys({ thresholds, rules }[String(issue.path[0])] ?? settings).filter(
    (key) => key !== '$schema',
  );
  const key = [...issue.path, issue.keys[0]].join('.');
  return `"${key}" is not a setting (the choices are ${known.join(', ')})`;
}
