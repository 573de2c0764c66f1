import type { FindingCard, RequestRow } from '../../report/view/model';

export const MEASURES = ['roundTrips', 'databaseMs', 'totalMs'] as const;
export type Measure = (typeof MEASURES)[number];
export type Column = Measure | 'startMs' | 'name' | 'status' | 'findings';

export interface Arrangement {
  /** Words that must all be in a request's route, URL or status. One that starts with `-` must not. */
  filter: string;
  column: Column;
  isDescending: boolean;
  isGrouped: boolean;
}

export interface ListedRequest extends RequestRow {
  findings: FindingCard[];
}

export interface Route {
  name: string;
  requests: ListedRequest[];
  median: Record<Measure, number>;
  worst: Record<Measure, number>;
  findings: FindingCard[];
}

export function withFindings(rows: RequestRow[], cards: FindingCard[]): ListedRequest[] {
  const listed = new Map(rows.map((row) => [row.id, { ...row, findings: [] as FindingCard[] }]));
  for (const card of cards) for (const id of card.requests) listed.get(id)?.findings.push(card);
  return [...listed.values()];
}

/** Static files and the like. A request that has a finding all the same, as a loop of HTTP calls is, does not count. */
export function isIdle({ roundTrips, findings }: ListedRequest): boolean {
  return roundTrips === 0 && findings.length === 0;
}

export function arrangeRequests(requests: ListedRequest[], arrangement: Arrangement): ListedRequest[] {
  const words = arrangement.filter
    .toLowerCase()
    .split(/\s+/)
    .filter((word) => word && word !== '-');
  const matching = requests.filter(({ name, url = '', status }) => {
    const text = `${name} ${url} ${status}`.toLowerCase();
    return words.every((word) => (word.startsWith('-') ? !text.includes(word.slice(1)) : text.includes(word)));
  });
  const { column } = arrangement;
  const byStart = matching.sort((a, b) => a.startMs - b.startMs);
  return sorted(byStart, arrangement, (request) => (column === 'findings' ? request.findings.length : request[column]));
}

/** Routes keep the order of their first request, but for a measure they go by their median. */
export function arrangeRoutes(requests: ListedRequest[], arrangement: Arrangement): Route[] {
  const routes = routesOf(requests);
  const measure = MEASURES.find((name) => name === arrangement.column);
  return measure ? sorted(routes, arrangement, (route) => route.median[measure]) : routes;
}

export function routesOf(requests: ListedRequest[]): Route[] {
  const byName = new Map<string, ListedRequest[]>();
  for (const request of requests) {
    if (!byName.has(request.name)) byName.set(request.name, []);
    byName.get(request.name)?.push(request);
  }
  return [...byName].map(([name, members]) => {
    const quantile = (share: number): Record<Measure, number> => {
      const of = (measure: Measure): number => {
        const values = members.map((member) => member[measure]).sort((a, b) => a - b);
        const at = (values.length - 1) * share;
        return (values[Math.floor(at)]! + values[Math.ceil(at)]!) / 2;
      };
      return { roundTrips: of('roundTrips'), databaseMs: of('databaseMs'), totalMs: of('totalMs') };
    };
    const findings = [...new Set(members.flatMap((member) => member.findings))];
    return { name, requests: members, median: quantile(0.5), worst: quantile(1), findings };
  });
}

export function worstRequest({ requests }: Route): ListedRequest {
  return requests.reduce((worst, next) => (next.roundTrips >= worst.roundTrips ? next : worst));
}

function sorted<Item>(items: Item[], { isDescending }: Arrangement, keyOf: (item: Item) => string | number): Item[] {
  const sign = isDescending ? -1 : 1;
  return items.toSorted((a, b) => sign * (Number(keyOf(a) > keyOf(b)) - Number(keyOf(a) < keyOf(b))));
}
