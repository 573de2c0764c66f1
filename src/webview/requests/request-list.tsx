import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import type { FindingCard } from '../../report/view/model';
import { SeverityIcon } from '../findings/finding-parts';
import { formatCount, formatMs, plural } from '../format';
import { Icon } from '../parts/controls';
import { Grid, toggled, Twistie, type GridRow } from '../parts/grid';
import { useViewer } from '../state';
import {
  arrangeRoutes,
  MEASURES,
  worstRequest,
  type Arrangement,
  type Column,
  type ListedRequest,
  type Route,
} from './arrange';

interface Props {
  requests: ListedRequest[];
  arrangement: Arrangement;
  arrange(arrangement: Arrangement): void;
}

/** For a route, `request` is its worst. */
type Row = GridRow & { request: ListedRequest; route?: Route };

const COLUMNS: [Column, string][] = [
  ['name', 'Route'],
  ['status', 'Status'],
  ['roundTrips', 'Round trips'],
  ['databaseMs', 'Database'],
  ['totalMs', 'Total'],
  ['findings', 'Findings'],
];

export function RequestList({ requests, arrangement, arrange }: Props): JSX.Element {
  const { selected, set } = useViewer();
  const [expanded, setExpanded] = useState<ReadonlySet<string>>(new Set());
  const [chosen, setChosen] = useState<Row>();

  const rows = useMemo((): Row[] => {
    const rowOf = (request: ListedRequest, parent?: string): Row => ({ key: `${request.id}`, request, parent });
    if (!arrangement.isGrouped) return requests.map((request) => rowOf(request));
    return arrangeRoutes(requests, arrangement).flatMap((route) => {
      const key = `route ${route.name}`;
      const members = expanded.has(key) ? route.requests.map((request) => rowOf(request, key)) : [];
      return [{ key, route, request: worstRequest(route), isExpanded: expanded.has(key) }, ...members];
    });
  }, [requests, expanded]);
  const most = useMemo(() => requests.reduce((count, { roundTrips }) => Math.max(count, roundTrips), 1), [requests]);

  return (
    <Grid
      label="Requests"
      class={arrangement.isGrouped ? 'requests grouped' : 'requests'}
      header={COLUMNS.map(([column, label]) => (
        <Heading key={column} {...{ column, label, arrangement, arrange }} />
      ))}
      rows={rows}
      order={JSON.stringify(arrangement)}
      selected={arrangement.isGrouped && chosen && chosen.request.id === selected ? chosen.key : `${selected}`}
      cells={(row) => <Cells row={row} most={most} />}
      onSelect={(row) => {
        setChosen(row);
        set({ selected: row.request.id });
      }}
      onToggle={({ key }) => setExpanded(toggled(expanded, key))}
    />
  );
}

/** A third click on a column goes back to the order of arrival. */
function Heading({
  column,
  label,
  arrangement,
  arrange,
}: Omit<Props, 'requests'> & { column: Column; label: string }): JSX.Element {
  const startsDescending = column !== 'name' && column !== 'status';
  const isSorted = arrangement.column === column;
  const { isDescending } = arrangement;
  const next: Partial<Arrangement> = !isSorted
    ? { column, isDescending: startsDescending }
    : isDescending === startsDescending
      ? { isDescending: !isDescending }
      : { column: 'startMs', isDescending: false };
  return (
    <div
      role="columnheader"
      class={column}
      aria-sort={isSorted ? (isDescending ? 'descending' : 'ascending') : undefined}
    >
      <button title={`Sort by ${label.toLowerCase()}`} onClick={() => arrange({ ...arrangement, ...next })}>
        {label}
        {isSorted && <Icon name={isDescending ? 'arrow-small-down' : 'arrow-small-up'} />}
      </button>
    </div>
  );
}

function Cells({ row, most }: { row: Row; most: number }): JSX.Element {
  const { request, route } = row;
  const { improvements } = useViewer().overview;
  const before = route ? undefined : improvements.find(({ after }) => after.id === request.id)?.before;
  const hasOwnUrl = request.url && !request.name.endsWith(` ${request.url}`);
  const remarks = [request.isReplay && 'replay', hasOwnUrl && request.url];
  return (
    <>
      <div role="gridcell" class="name" title={request.name}>
        <Twistie row={row} />
        <span class="cut">
          {request.name}{' '}
          <span class="muted">
            {route ? plural(route.requests.length, 'request') : remarks.filter(Boolean).join(' · ')}
          </span>
        </span>
      </div>
      <div role="gridcell" class="status">
        {!route && <StatusText status={request.status} />}
      </div>
      {MEASURES.map((measure) => {
        const format = measure === 'roundTrips' ? formatCount : formatMs;
        const value = (route?.median ?? request)[measure];
        return (
          <div role="gridcell" class={measure} key={measure} title={route && 'The median, and the worst'}>
            <span>
              {measure === 'roundTrips' && before && <span class="muted">{formatCount(before.roundTrips)} → </span>}
              {format(value)}
              {route && <span class="muted"> · max {format(route.worst[measure])}</span>}
            </span>
            {measure === 'roundTrips' && (
              <span class="meter">
                <span
                  class={(route ?? request).findings.length > 0 ? 'flagged' : ''}
                  style={{ width: `${(100 * value) / most}%` }}
                />
              </span>
            )}
          </div>
        );
      })}
      <div role="gridcell" class="findings">
        <FindingCount findings={(route ?? request).findings} />
      </div>
    </>
  );
}

export function StatusText({ status }: { status: string }): JSX.Element {
  const hasFailed = status === 'aborted' || Number(status) >= 400;
  return <span class={hasFailed ? 'failed' : 'muted'}>{status}</span>;
}

function FindingCount({ findings }: { findings: FindingCard[] }): JSX.Element | null {
  const open = findings.filter(({ isStale }) => !isStale);
  const shown = open.length > 0 ? open : findings;
  const gravest = shown.find(({ severity }) => severity === 'error') ?? shown[0];
  if (!gravest) return null;
  return (
    <span class="with-icon" title={shown.map(({ message }) => message).join('\n')}>
      <SeverityIcon card={gravest} /> {shown.length}
    </span>
  );
}
