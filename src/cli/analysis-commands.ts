import { type Command, Option } from 'commander';

const REPORT_FORMATS = ['text', 'json', 'html'] as const;

export interface ReportOptions {
  format: (typeof REPORT_FORMATS)[number];
  values: boolean;
}

export interface FixOptions {
  finding?: string;
  with?: string;
  write?: boolean;
  format: string;
}

/** These commands load the TypeScript compiler, so each is imported only when it runs. */
export function addAnalysisCommands(program: Command): void {
  program
    .command('report')
    .description('list the requests and findings of a recording')
    .argument('<file>', 'a .roundtrip file')
    .addOption(formatOption(REPORT_FORMATS))
    .option('--no-values', 'leave filter values and URL parameters out')
    .addHelpText(
      'after',
      '\nExamples:\n  roundtrip report inbox.roundtrip\n  roundtrip report inbox.roundtrip --format html > inbox.html',
    )
    .action(async (file: string, options: ReportOptions) => (await import('./report')).report(file, options));
  program
    .command('fix')
    .description('show the fixes for a recording as a diff, or make them')
    .argument('<file>', 'a .roundtrip file')
    .option('--finding <id>', 'fix only this finding')
    .option('--with <fix>', 'take this kind of fix, and not the preferred one')
    .option('--write', 'change the files')
    .addOption(formatOption(['text', 'json']))
    .addHelpText(
      'after',
      '\nExamples:\n  roundtrip fix inbox.roundtrip\n  roundtrip fix inbox.roundtrip --finding 3f9a1c07be --write',
    )
    .action(async (file: string, options: FixOptions) => (await import('./fix')).fix(file, options));
}

export function formatOption(formats: readonly string[]): Option {
  return new Option('--format <format>', 'how to print the result').choices(formats).default('text');
}
