import path from 'node:path';
import { parse, printParseErrorCode, type ParseError } from 'jsonc-parser';
import { DEFAULT_SETTINGS, type Settings } from '../analysis/settings';
import { InputError } from '../platform/input-error';
import { SETTINGS_FILE } from './settings-file-name';
import { toSettings } from './settings-schema';
import { readTextFile } from './text-file';

/** The settings in `folder`, or the defaults if it has no settings file. */
export function loadSettings(folder: string): Settings {
  const file = path.join(folder, SETTINGS_FILE);
  const text = readTextFile(file);
  return text === undefined ? DEFAULT_SETTINGS : toSettings(parseWithComments(text, file) ?? {}, file);
}

function parseWithComments(text: string, file: string): unknown {
  const errors: ParseError[] = [];
  let content: unknown;
  try {
    content = parse(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  } catch {
    // The parser reports every other mistake in `errors`.
    throw new InputError(`${file} nests too deeply to be settings.`);
  }
  const [first] = errors;
  if (!first) return content;
  const line = text.slice(0, first.offset).split(/\r\n?|\n/).length;
  const cause = printParseErrorCode(first.error).replace(/\B[A-Z]/g, ' $&');
  throw new InputError(`In ${file}, line ${line} is not valid JSON: ${cause.toLowerCase()}.`);
}
