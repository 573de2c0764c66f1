import { type Command, InvalidArgumentError } from 'commander';
import { followFolder } from '../../collector/follow';
import { type Ending, launch } from '../../collector/launch';
import { DEFAULT_FOLDER } from '../../recording/spool';
import { attach } from '../attach';
import { record, type RecordOptions, startCollectionHere, untilInterrupted } from '../record';
import { wholeIn } from './parsers';

export const OUT = ['-o, --out <file>', 'where to save the recording', 'recording.roundtrip'] as const;

const KEEP_GRAPHQL = ['--keep-graphql', 'save the documents of GraphQL queries, less secrets, for replay'] as const;

export function addRecordingCommands(program: Command): void {
  program
    .command('run')
    .description('record a command and its children')
    .argument('<command...>', 'the command, after --')
    .option(...OUT)
    .option(...KEEP_GRAPHQL)
    .passThroughOptions()
    .addHelpText('after', '\nExample:\n  roundtrip run --out inbox.roundtrip -- npm start')
    .action(run);
  program
    .command('attach')
    .description('record a running Node or Python app, until Ctrl-C')
    .argument('[pid]', 'the id of one process', parsePid)
    .option(...OUT)
    .option('--port <port>', 'the app that listens here, followed through its restarts', wholeIn(1, 65_535))
    .option(...KEEP_GRAPHQL)
    .addHelpText('after', '\nExamples:\n  roundtrip attach --port 3000\n  roundtrip attach 4242')
    .action(attach);
  program
    .command('follow')
    .description('record what "node --require roundtrip-profiler/register" writes to a folder, until Ctrl-C')
    .argument('[folder]', 'the folder', DEFAULT_FOLDER)
    .option(...OUT)
    .option('--once', 'save what the folder holds now, and stop')
    .addHelpText('after', '\nExample:\n  roundtrip follow .roundtrip --once')
    .action(follow);
}

async function run(command: string[], options: RecordOptions): Promise<void> {
  let ending: Ending | undefined;
  await record(options, startCollectionHere, async (collection) => {
    ending = await launch(command, collection.commandEnvironment());
  });
  process.exitCode = ending?.exitCode;
  // Whoever started us should see the command's own end. Node ignores some signals, for which the code stands in.
  if (ending?.signal && ending.signal !== 'SIGUSR1') process.kill(process.pid, ending.signal);
}

function follow(folder: string, { out, once = false }: RecordOptions & { once?: boolean }): Promise<void> {
  return record(
    { out },
    (options) => followFolder(folder, options),
    async (_follower, interrupted) => {
      if (!once) console.error(`roundtrip: following ${folder}. Press Ctrl-C to stop.`);
      await untilInterrupted(interrupted, () => once);
    },
  );
}

function parsePid(text: string): number {
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new InvalidArgumentError('A process id is a positive number.');
  return Number(text);
}
