import { CommanderError } from 'commander';
import { createProgram } from './definitions/program';

const EXIT_BAD_INPUT = 2;

// A reader that has seen enough, such as `head`, is no error.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

createProgram()
  .parseAsync()
  .catch((error: unknown) => {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : EXIT_BAD_INPUT;
      return;
    }
    // By name, since each bundle has its own copy of the class.
    if (!(error instanceof Error) || error.name !== 'InputError') throw error;
    console.error(`roundtrip: ${error.message}`);
    process.exitCode = EXIT_BAD_INPUT;
  });
