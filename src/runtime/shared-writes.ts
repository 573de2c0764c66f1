import { setImmediate } from 'node:timers';
import { kept, sendSome, type Write, type Writes } from './send-in-bulk';

/** For writes that are started together. Those of one tick share a bulk write, and each succeeds or fails by itself. */
export const sharedWrites: Writes = {
  add: (write: Write) =>
    new Promise((resolve, reject) => {
      if (waiting.push({ ...kept(write), resolve, reject }) === 1) setImmediate(sendWaiting);
    }),
};

type Waiting = Write & { resolve(): void; reject(error: unknown): void };

let waiting: Waiting[] = [];

async function sendWaiting(): Promise<void> {
  const left = waiting;
  waiting = [];
  while (left.length > 0) {
    const before = [...left];
    const failure = await sendSome(left).catch((error: unknown) => ({ error }));
    const done = before.slice(0, before.length - left.length);
    const isRejectedByServer = failure && (failure.error as Error).name === 'MongoServerError';
    if (failure) for (const write of done.splice(isRejectedByServer ? -1 : 0)) write.reject(failure.error);
    for (const write of done) write.resolve();
  }
}
