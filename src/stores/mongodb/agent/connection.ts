import { resume } from '../../../agent/call-sites/entries';
import { currentContext } from '../../../agent/context';
import { beginRoundTrip, discardRoundTrip, endRoundTrip, type RoundTrip } from '../../../agent/round-trips';
import { guarded } from '../../../agent/state';
import { type Method, wrap } from '../../../agent/wrap';
import type { Document } from '../../../recording/templates/values';
import { describeCommand, HOUSEKEEPING } from '../commands';
import { describeError, readReply, type Serialize } from './reply';

/** Errors that the driver raises before it has written anything. */
const UNSENT = /^(BSON\w*|Type|Range|MongoCompatibility|MongoExpiredSession|MongoInvalidArgument)Error$/;
const MAX_OPEN_CURSORS = 2000;

/** The round trips that opened the cursors now open, by cursor id. */
const openers = new Map<string, RoundTrip>();

/** Every command passes here on its way to the socket, retries included. */
export function hookConnection(prototype: object, serialize: Serialize | undefined): void {
  const settle = guarded((roundTrip: RoundTrip, error: unknown, reply?: unknown) => {
    if (error) {
      if (UNSENT.test((error as Error).name)) discardRoundTrip(roundTrip);
      else endRoundTrip(roundTrip, { error: describeError(error as Error) });
      return;
    }
    const outcome = readReply(reply, roundTrip.command, serialize);
    if (outcome.cursorId) rememberCursor(outcome.cursorId, roundTrip);
    endRoundTrip(roundTrip, outcome);
  });

  wrap(prototype, 'command', (original) => {
    return function (...args) {
      const roundTrip = begin(args[0] as { db: string }, args[1] as Document);
      if (!roundTrip) return original.apply(this, args);
      const callback = args[3];
      // From 6.6 on, a function in this place is the class of the reply.
      const takesCallback = typeof callback === 'function' && !('make' in callback);
      if (takesCallback) {
        args[3] = function (...results) {
          settle(roundTrip, results[0], results[1]);
          return callback.apply(this, results);
        } satisfies Method;
      }
      const result = original.apply(this, args);
      if (takesCallback || typeof (result as Promise<unknown> | undefined)?.then !== 'function') return result;
      return (result as Promise<unknown>).then(
        (reply) => {
          settle(roundTrip, undefined, reply);
          return reply;
        },
        (error: unknown) => {
          settle(roundTrip, error ?? new Error());
          throw error;
        },
      );
    };
  });
}

const begin = guarded((namespace: { db: string }, document: Document): RoundTrip | undefined => {
  const context = currentContext();
  const [name = ''] = Object.keys(document);
  if (!context || HOUSEKEEPING.has(name)) return undefined;
  const { queuedMs } = context;
  if (queuedMs !== undefined) context.scope.queued--;
  context.queuedMs = undefined;
  const command = describeCommand(name, namespace.db, document);
  if (name !== 'getMore' && name !== 'killCursors') return beginRoundTrip(context, command, queuedMs);

  const cursorId = String(name === 'getMore' ? document.getMore : (document.cursors as unknown[] | undefined)?.[0]);
  const opener = openers.get(cursorId);
  openers.delete(cursorId);
  const resumed = resume(opener?.context) ?? context;
  const cursorOf = resumed.scope === opener?.context.scope ? (opener.cursorOf ?? opener.index) : undefined;
  return beginRoundTrip(resumed, command, queuedMs, cursorOf);
});

function rememberCursor(id: string, roundTrip: RoundTrip): void {
  if (openers.size >= MAX_OPEN_CURSORS) openers.delete(openers.keys().next().value as string);
  openers.set(id, roundTrip);
}
