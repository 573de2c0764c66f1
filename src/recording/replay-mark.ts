/** The parent id and flags of every replay's trace context. */
export const REPLAY_MARK = '-726f756e64747269-00';

export function isReplay(traceparent: string | undefined): boolean {
  return !!traceparent?.endsWith(REPLAY_MARK);
}
