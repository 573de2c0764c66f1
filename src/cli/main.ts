import { Command, CommanderError } from 'commander';
import { version } from '../../package.json';
import { addAnalysisCommands } from './analysis-commands';
import { addRecordingCommands } from './recording-commands';
import { addTracingCommands } from './tracing-commands';
import { addVerifyCommand } from './verify-command';

const EXIT_BAD_INPUT = 2;

async function main(): Promise<void> {
  const program = new Command('roundtrip')
    .description('Count MongoDB round trips per request, find N+1 loops, and fix them.')
    .version(version)
    .enablePositionalOptions()
    .showSuggestionAfterError(false)
    .configureOutput({ outputError: (message, write) => write(message.replace(/^error:/, 'roundtrip:')) })
    .exitOverride();
  addRecordingCommands(program);
  addTracingCommands(program);
  addAnalysisCommands(program);
  addVerifyCommand(program);
  await program.parseAsync();
}

// A reader that has seen enough, such as `head`, is no error.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

main().catch((error: unknown) => {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : EXIT_BAD_INPUT;
    return;
  }
  // By name, since each bundle has its own copy of the class.
  if (!(error instanceof Error) || error.name !== 'InputError') throw error;
  console.error(`roundtrip: ${error.message}`);
  process.exitCode = EXIT_BAD_INPUT;
});
