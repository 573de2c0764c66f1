import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { formatCount, plural } from '../format';
import { Icon } from '../parts/controls';
import { Empty } from '../parts/empty';
import { Split } from '../parts/split';
import { useViewer } from '../state';
import { arrangeRequests, withFindings, type Arrangement } from './arrange';
import { RequestList } from './request-list';
import { RequestView } from './request-view';

export function RequestsView(): JSX.Element {
  const { overview, selected } = useViewer();
  const [arrangement, arrange] = useState<Arrangement>({
    filter: '',
    column: 'startMs',
    isDescending: false,
    isGrouped: false,
  });
  const all = useMemo(() => withFindings(overview.rows, overview.cards), [overview]);
  const requests = useMemo(() => arrangeRequests(all, arrangement), [all, arrangement]);
  const request = all.find(({ id }) => id === selected);
  const { filter, isGrouped } = arrangement;

  const list = (
    <>
      <div class="toolbar">
        <input
          type="text"
          class="filter"
          placeholder="Filter, as in: inbox -health"
          aria-label="Filter requests"
          value={filter}
          onInput={({ currentTarget }) => arrange({ ...arrangement, filter: currentTarget.value })}
        />
        <button
          class="toggle"
          aria-pressed={isGrouped}
          onClick={() => arrange({ ...arrangement, isGrouped: !isGrouped })}
        >
          <Icon name="list-tree" /> Group by route
        </button>
        <span class="spacer" />
        <span class="muted cut total">
          {filter
            ? `${formatCount(requests.length)} of ${plural(all.length, 'request')}`
            : plural(
                all.reduce((sum, row) => sum + row.roundTrips, 0),
                'round trip',
              )}
        </span>
      </div>
      {requests.length > 0 ? (
        <RequestList requests={requests} arrangement={arrangement} arrange={arrange} />
      ) : (
        <p class="note">No request matches the filter.</p>
      )}
    </>
  );
  const hint = (
    <Empty icon="list-selection" title="Select a request" text="Its timeline shows every round trip to the database." />
  );
  return <Split first={list} second={request ? <RequestView key={request.id} request={request} /> : hint} />;
}
