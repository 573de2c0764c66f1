import { type AppEvent, attachToApp, followRestarts } from '../collector/apps/restarts';
import { appOnPort, titleOf } from '../collector/apps/running-apps';
import { InputError } from '../platform/input-error';
import { isRunning } from '../platform/is-running';
import { record, type RecordOptions, startCollectionHere, untilInterrupted } from './record';
import { say } from './say';

export function attach(pid: number | undefined, options: RecordOptions & { port?: number }): Promise<void> {
  if (pid !== undefined && options.port === undefined) return attachToProcess(pid, options);
  if (pid === undefined && options.port !== undefined) return attachToPort(options.port, options);
  throw new InputError('Name the app by --port, or by a process id, but not by both.');
}

function attachToProcess(pid: number, options: RecordOptions): Promise<void> {
  return record(options, startCollectionHere, async (collection, interrupted) => {
    await collection.attach(pid);
    say(`attached to process ${pid}. Press Ctrl-C to stop.`);
    await untilInterrupted(interrupted, () => !isRunning(pid));
  });
}

async function attachToPort(port: number, options: RecordOptions): Promise<void> {
  const app = await appOnPort(port);
  const watcher = app.watchers[0]?.name;
  const sentenceOf = (event: AppEvent): string => {
    if (event.type === 'missed') return `nothing is being recorded. ${event.reason}`;
    if (event.type === 'restarting') return `the app has stopped. Waiting for ${watcher} to start it again.`;
    return event.type === 'restarted' ? 'attached to the restarted app.' : 'the app has ended.';
  };
  await record(options, startCollectionHere, async (collection, interrupted) => {
    await attachToApp(collection, app);
    const following = watcher ? `, and following its restarts by ${watcher}` : '';
    say(`attached to ${titleOf(app)} on port ${port}${following}. Press Ctrl-C to stop.`);
    await followRestarts(collection, app, interrupted, (event) => say(sentenceOf(event)));
  });
}
