import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { proofOfRequest } from './findings/proof';
import { formatCount, formatMs } from './format';
import { AppOffers, signalWarning } from './parts/app-offers';
import { Icon, IconButton } from './parts/controls';
import { useViewer } from './state';

const MOST_BANNERS = 3;

export function Banners(): JSX.Element {
  const { host, status, overview, tab, set } = useViewer();
  const [dismissed, setDismissed] = useState<(string | number)[]>([]);
  // Fewer round trips are no good news beside a changed answer.
  const improvements = overview.improvements.filter(
    ({ before, after }) => tab !== 'verify' && !dismissed.includes(after.id) && !proofOfRequest(status, before.id),
  );
  // With no request yet, the page itself says so.
  const isUnrecorded = status.recorder === 'on' && status.activity?.state !== 'restarting' && overview.rows.length > 0;
  const trouble =
    isUnrecorded && (status.activity?.trouble ?? (!!status.offers?.length && 'No app is being recorded yet.'));
  // A notice whose figures grow is still the one that was dismissed.
  const kindOf = (notice: string): string => notice.replace(/\d[\d,]*/g, '');
  const notices = overview.notices.filter((notice) => !dismissed.includes(kindOf(notice)));
  const dismiss = (key: string | number): JSX.Element => (
    <IconButton icon="close" label="Dismiss" onClick={() => setDismissed([...dismissed, key])} />
  );
  return (
    <div aria-live="polite">
      {trouble && (
        <div class="banner notice">
          <Icon name="warning" />
          <p>
            {status.activity?.state === 'lost' && <strong>Nothing is being recorded. </strong>}
            {trouble} {signalWarning(status)}
          </p>
          <AppOffers />
        </div>
      )}
      {improvements.slice(0, MOST_BANNERS).map(({ before, after }) => (
        <div class="banner good" key={after.id}>
          <Icon name="pass-filled" />
          <p>
            {after.name}: <strong>{`${formatCount(before.roundTrips)} → ${formatCount(after.roundTrips)}`}</strong>{' '}
            round trips after the fix{' '}
            <span class="muted">{`(${formatMs(before.totalMs)} → ${formatMs(after.totalMs)})`}</span>
          </p>
          <button
            class="link"
            onClick={() => set({ tab: 'compare', pair: { before: { id: before.id }, after: { id: after.id } } })}
          >
            Compare
          </button>
          {status.source === 'live' && (
            <button class="link" onClick={() => host.send({ type: 'action', action: 'verify' })}>
              Verify
            </button>
          )}
          {dismiss(after.id)}
        </div>
      ))}
      {notices.slice(0, MOST_BANNERS).map((notice) => (
        <div class="banner notice" key={notice}>
          <Icon name="info" />
          <p>{notice}</p>
          {dismiss(kindOf(notice))}
        </div>
      ))}
    </div>
  );
}
