import { validateHeaderName, validateHeaderValue } from 'node:http';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { verify } from '../verify';

const EXAMPLES = `
Examples:
  roundtrip verify inbox.roundtrip -- npm start
  roundtrip verify inbox.roundtrip -H "Cookie: sid=$SID" -- node server.js`;

export const HEADER = [
  '-H, --header <header>',
  'send "Name: value" with every request (can be repeated)',
  addHeader,
] as const;
export const TIMEOUT = [
  '--timeout <seconds>',
  'how long to wait for the app to listen, and for each answer',
  parseSeconds,
  60,
] as const;

export function addVerifyCommand(program: Command): void {
  program
    .command('verify')
    .description('start the changed app, replay the reads of a recording, and compare')
    .argument('<file>', 'a .roundtrip file from before the change')
    .argument('<command...>', 'the command that starts the app, after --')
    .option(...HEADER)
    .option(...TIMEOUT)
    .addOption(new Option('--format <format>', 'how to print the result').choices(['text', 'json']).default('text'))
    .addHelpText('after', EXAMPLES)
    .action(verify);
}

function addHeader(text: string, earlier: [string, string][] = []): [string, string][] {
  const [, name = '', value = ''] = /^([^:]*):\s*([^]*)$/.exec(text) ?? [];
  try {
    validateHeaderName(name);
    validateHeaderValue(name, value);
  } catch {
    throw new InvalidArgumentError('A header is written "Name: value".');
  }
  return [...earlier, [name, value]];
}

function parseSeconds(text: string): number {
  const seconds = Number(text);
  if (!(seconds > 0 && seconds <= 86_400)) throw new InvalidArgumentError('It is a number of seconds, up to a day.');
  return seconds;
}
