import { nameOf, type Request } from '../recording/recording';
import { matchesWildcards } from './wildcards';

/** The most round trips that one request may make. Without a route, it is for those that no other budget is for. */
export interface Budget {
  route?: string;
  roundTrips: number;
}

export interface Overrun {
  name: string;
  roundTrips: number;
  budget: number;
}

/** The worst request of each route that is over its budget. Of several budgets for a route, the last one holds. */
export function overrunsOf(requests: Request[], budgets: Budget[]): Overrun[] {
  const overruns = new Map<string, Overrun>();
  for (const request of requests) {
    const name = nameOf(request);
    const own = budgets.findLast(({ route }) => route !== undefined && matchesWildcards(name, route));
    const budget = (own ?? budgets.findLast(({ route }) => route === undefined))?.roundTrips ?? Infinity;
    const roundTrips = request.roundTrips.length;
    if (roundTrips > (overruns.get(name)?.roundTrips ?? budget)) overruns.set(name, { name, roundTrips, budget });
  }
  return [...overruns.values()];
}

/** A budget for a route that was never requested checks nothing. */
export function unusedBudgets(requests: Request[], budgets: Budget[]): string[] {
  const names = [...new Set(requests.map(nameOf))];
  return budgets.flatMap(({ route }) =>
    route === undefined || names.some((name) => matchesWildcards(name, route)) ? [] : route,
  );
}
