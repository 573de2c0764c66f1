import { readFileSync } from 'node:fs';
import path from 'node:path';
import { parse, printParseErrorCode, type ParseError } from 'jsonc-parser';
import * as z from 'zod';
import { RULE_NAMES } from '../analysis/finding';
import { DEFAULT_SETTINGS, type Settings } from '../analysis/settings';
import { InputError } from '../trace/input-error';
import { decode } from '../trace/encoding';
import { SETTINGS_FILE } from './settings-file-name';

/** The settings in `folder`, or the defaults if it has no settings file. */
export function loadSettings(folder: string): Settings {
  const file = path.join(folder, SETTINGS_FILE);
  const text = readIfPresent(file);
  if (text === undefined) return DEFAULT_SETTINGS;

  const result = schema.safeParse(parseJson(text, file) ?? {});
  if (!result.success) throw new InputError(`In ${file}, ${result.error.issues.map(describe).join('; ')}.`);
  const { thresholds, ignoreRoutes, ignorePaths, rules } = result.data;
  return { thresholds, ignoreRoutes, ignorePaths, rules };
}

/** What the editor completes and checks the file with. */
export function settingsJsonSchema(): object {
  return {
    ...z.toJSONSchema(schema, { io: 'input', target: 'draft-7' }),
    allowComments: true,
    allowTrailingCommas: true,
  };
}

const section = { error: 'must be an object' };
const severity = z.enum(['error', 'warning', 'info', 'off'], 'must be "error", "warning", "info" or "off"');
const patterns = z.array(z.string('must be text').min(1, 'must not be empty'), 'must be a list of patterns');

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
const rules = Object.fromEntries(RULE_NAMES.map((rule) => [rule, severity.optional()]));
const settings = {
  $schema: z.string('must be text').optional(),
  thresholds: z.strictObject(thresholds, section).prefault({}).describe('How much it takes to make a finding.'),
  ignoreRoutes: patterns.default([]).describe('Requests that give no findings. * stands for any text: "GET /health*".'),
  ignorePaths: patterns.default([]).describe('Globs of source files that give no findings: "scripts/**".'),
  rules: z.strictObject(rules, section).default({}).describe('The severity of each rule, or "off".'),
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

function parseJson(text: string, file: string): unknown {
  const errors: ParseError[] = [];
  const content: unknown = parse(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  const [first] = errors;
  if (!first) return content;
  const line = text.slice(0, first.offset).split('\n').length;
  const cause = printParseErrorCode(first.error).replace(/\B[A-Z]/g, ' $&');
  throw new InputError(`In ${file}, line ${line} is not valid JSON: ${cause.toLowerCase()}.`);
}

function readIfPresent(file: string): string | undefined {
  try {
    return decode(readFileSync(file)).text;
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT') return undefined;
    throw new InputError(`Cannot read ${file} (${code ?? message}).`);
  }
}
