import { readRecordingFile } from '../collector/recording-file';
import { planReplay } from '../collector/verify/plan';
import { verificationText, verificationView } from '../report/verification';
import { checkReplayable, EXIT_CODES, type ReplayOptions, withReplaySession } from './replay-session';

export async function verify(
  file: string,
  command: string[],
  options: ReplayOptions & { format: string },
): Promise<void> {
  const recording = await readRecordingFile(file);
  checkReplayable(recording, file);
  await withReplaySession(command, { ...options, keepsExchanges: false }, async (session) => {
    const view = verificationView(await session.replay(planReplay(recording, new Map(), []), recording));
    process.stdout.write(options.format === 'json' ? `${JSON.stringify(view, null, 2)}\n` : verificationText(view));
    process.exitCode = EXIT_CODES[view.outcome];
  });
}
