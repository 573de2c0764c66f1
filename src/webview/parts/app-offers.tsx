import type { JSX } from 'preact';
import type { Status } from '../messages';
import { useViewer } from '../state';

const MOST_OFFERS = 6;

/** A button for each running app of the workspace that could be recorded. */
export function AppOffers(): JSX.Element {
  const { host, status } = useViewer();
  return (
    <>
      {status.offers?.slice(0, MOST_OFFERS).map(({ pid, title, ports }) => (
        <button key={pid} class="button primary" onClick={() => host.send({ type: 'attach', pid })}>
          {`Record ${title} on port ${ports.join(', ')}`}
        </button>
      ))}
    </>
  );
}

export function signalWarning({ offers }: Status): string | undefined {
  if (!offers?.some(({ mayHandleSignal }) => mayHandleSignal)) return undefined;
  return 'Attaching sends SIGUSR1, which this source mentions. If the app handles that signal, start it again in a new terminal instead.';
}
