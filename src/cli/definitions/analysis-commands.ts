import { type Command, InvalidArgumentError, Option } from 'commander';
import type { Budget } from '../../analysis/budgets';
import { HELPER_SOURCES } from '../../analysis/settings';
import { InputError } from '../../platform/input-error';
import type { ExplainOptions } from '../explain';
import { withCompiler } from '../load-compiler';
import type { ReplayOptions } from '../replay-session';
import {
  type CheckOptions,
  type FixOptions,
  REPORT_FORMATS,
  type ReportOptions,
  type ScanOptions,
  type UpdateHelpersOptions,
} from './analysis-options';
import { HEADER, TIMEOUT } from './verify-command';

export function addAnalysisCommands(program: Command): void {
  program
    .command('report')
    .description('list the requests and findings of a recording')
    .argument('<file>', 'a .roundtrip file')
    .addOption(formatOption(REPORT_FORMATS))
    .option('--no-values', 'leave filter values and URL parameters out')
    .addHelpText(
      'after',
      '\nExamples:\n  roundtrip report inbox.roundtrip\n  roundtrip report inbox.roundtrip --format html > inbox.html\n  roundtrip report inbox.roundtrip --format otlp > inbox.otlp.json',
    )
    .action(async (file: string, options: ReportOptions) => (await withCompiler()).report(file, options));
  program
    .command('fix')
    .description('show the fixes for a recording as a diff, or make them')
    .argument('<file>', 'a .roundtrip file')
    .argument('[command...]', 'with --verify, the command that starts the app, after --')
    .option('--finding <id>', 'fix only this finding')
    .option('--with <fix>', 'take this kind of fix, and not the preferred one')
    .option('--write', 'change the files')
    .addOption(formatOption(['text', 'json']))
    .addOption(helpersOption())
    .option('--verify', 'with --write, replay before and after, and take back a fix that changes an answer')
    .option(...HEADER)
    .option(...TIMEOUT)
    .addHelpText(
      'after',
      '\nExamples:\n  roundtrip fix inbox.roundtrip\n  roundtrip fix inbox.roundtrip --finding 3f9a1c07be --write\n  roundtrip fix inbox.roundtrip --write --verify -- npm start',
    )
    .action(fix);
  program
    .command('scan')
    .description('find query loops in the source, without running the app')
    .argument('[path...]', 'files and folders (default: the working directory)')
    .addOption(formatOption(['text', 'json', 'sarif']))
    .option('--all', 'also list the loops in tests, seeds, migrations and scripts')
    .option('--fix', 'show the fixes as a diff')
    .option('--finding <id>', 'with --fix or --write, fix only this finding')
    .option('--with <fix>', 'with --fix or --write, take this kind of fix, and not the preferred one')
    .option('--write', 'make the fixes')
    .addOption(helpersOption())
    .addHelpText('after', '\nExamples:\n  roundtrip scan src\n  roundtrip scan --format sarif > roundtrip.sarif')
    .action(async (paths: string[], options: ScanOptions) => (await withCompiler()).scan(paths, options));
  program
    .command('explain')
    .description("ask the database how it runs a recording's queries, and which indexes they lack")
    .argument('<file>', 'a .roundtrip file')
    .addOption(new Option('--uri <uri>', 'the connection string').env('ROUNDTRIP_URI'))
    .option('--finding <id>', 'explain only the query of this finding')
    .addOption(formatOption(['text', 'json']))
    .addHelpText('after', '\nExample:\n  roundtrip explain inbox.roundtrip --uri mongodb://localhost:27017')
    .action(async (file: string, options: ExplainOptions) => (await withCompiler()).explain(file, options));
  program
    .command('update-helpers')
    .description("show this version's helpers as a diff against those that earlier fixes copied, or put them in")
    .option('--write', 'change the files')
    .addHelpText('after', '\nExample:\n  roundtrip update-helpers --write')
    .action(async (options: UpdateHelpersOptions) => (await withCompiler()).updateHelpers(options));
  program
    .command('check')
    .description('fail if a recording has findings, or a request is over its budget')
    .argument('<file>', 'a .roundtrip file')
    .option('--baseline <file>', 'fail only on findings that are not in this file')
    .option('--update-baseline', 'write the present findings to the baseline')
    .option(
      '--max-round-trips <[route=]n>',
      'a budget for each request, or for those of one route; repeatable',
      addBudget,
    )
    .addHelpText(
      'after',
      `\nExample:\n  roundtrip check tests.roundtrip --max-round-trips 10 --max-round-trips 'GET /reports/*=40'`,
    )
    .action(async (file: string, options: CheckOptions) => (await withCompiler()).check(file, options));
}

async function fix(
  file: string,
  command: string[],
  options: FixOptions & ReplayOptions & { verify?: boolean },
): Promise<void> {
  if (!options.verify && command.length === 0 && !options.header) return (await withCompiler()).fix(file, options);
  if (options.verify && options.write && command.length > 0)
    return (await withCompiler()).fixAndVerify(file, command, options);
  throw new InputError('To verify a fix, give --write, --verify, and after -- the command that starts the app.');
}

function addBudget(text: string, earlier: Budget[] = []): Budget[] {
  const [, route, count] = /^(?:(.+)=)?(\d+)$/.exec(text) ?? [];
  if (count === undefined)
    throw new InvalidArgumentError('A budget is a number, or a route and a number: "GET /inbox=5".');
  return [...earlier, { route: route?.trim(), roundTrips: Number(count) }];
}

function helpersOption(): Option {
  const description = 'copy the helpers that a fix needs into the project, or import them from the package';
  return new Option('--helpers <source>', description).choices(HELPER_SOURCES);
}

function formatOption(formats: readonly string[]): Option {
  return new Option('--format <format>', 'how to print the result').choices(formats).default('text');
}
