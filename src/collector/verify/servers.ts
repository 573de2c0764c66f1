import type { Recording, Request } from '../../recording/recording';
import { hasDriver } from '../../stores/drivers';
import type { Server } from '../follow';

/** The changed app: the recording that its processes write to now, and where they listen. */
export interface RunningApp {
  recording: Recording;
  servers(): Server[];
}

/** The servers of the processes that run the same script as the one that took the request. */
export function namesakesOf({ start }: Request, recording: Recording, app: RunningApp): Server[] {
  const name = recording.processes.get(start.process)?.name;
  return app.servers().filter((server) => app.recording.processes.get(server.process)?.name === name);
}

/** The app may be started in another way now. A process without the driver, such as a bundler, is not the app. */
export function serversFor(request: Request, recording: Recording, app: RunningApp): Server[] {
  const namesakes = namesakesOf(request, recording, app);
  if (namesakes.length > 0 || !hasDriver(recording.processes.get(request.start.process))) return namesakes;
  return app.servers().filter((server) => hasDriver(app.recording.processes.get(server.process)));
}
