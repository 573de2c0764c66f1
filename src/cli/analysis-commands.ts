import { type Command, Option } from 'commander';

const REPORT_FORMATS = ['text', 'json', 'sarif', 'html'] as const;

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

export interface ScanOptions extends FixOptions {
  format: 'text' | 'json' | 'sarif';
  fix?: boolean;
}

const withCompiler = () => import('./with-compiler.js');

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
    .action(async (file: string, options: ReportOptions) => (await withCompiler()).report(file, options));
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
    .action(async (file: string, options: FixOptions) => (await withCompiler()).fix(file, options));
  program
    .command('scan')
    .description('find query loops in the source, without running anything')
    .argument('[path...]', 'files and folders (default: the working directory)')
    .addOption(formatOption(['text', 'json', 'sarif']))
    .option('--fix', 'show the fixes as a diff')
    .option('--finding <id>', 'with --fix or --write, fix only this finding')
    .option('--write', 'make the fixes')
    .addHelpText('after', '\nExamples:\n  roundtrip scan src\n  roundtrip scan --format sarif > roundtrip.sarif')
    .action(async (paths: string[], options: ScanOptions) => (await withCompiler()).scan(paths, options));
}

export function formatOption(formats: readonly string[]): Option {
  return new Option('--format <format>', 'how to print the result').choices(formats).default('text');
}
