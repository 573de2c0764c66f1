import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import type { VerificationView } from '../report/verification';
import type { RequestRow } from '../report/view/model';
import type { Baseline, Host, Overview, RequestRef, Status, Update } from './messages';

export interface State {
  status?: Status;
  /** With every row, whatever the last update held. */
  overview?: Overview;
  baseline?: Baseline;
  tab: 'requests' | 'findings' | 'compare' | 'verify';
  verification?: VerificationView;
  selected?: number;
  revealed?: { finding: string };
  /** Two requests side by side. Without it, the compare tab shows the two recordings. */
  pair?: { before: RequestRef; after: RequestRef };
  latencyMs: number;
}

export const INITIAL_STATE: State = { tab: 'requests', latencyMs: 2 };

export type Change = Update | { type: 'set'; state: Partial<State> };

export function reduce(state: State, change: Change): State {
  switch (change.type) {
    case 'set':
      return { ...state, ...change.state };
    case 'status':
      return { ...state, status: change.status };
    case 'baseline':
      return { ...state, baseline: change.baseline, pair: undefined, tab: 'compare' };
    case 'verification':
      return { ...state, verification: change.verification, tab: 'verify' };
    case 'reveal':
      return { ...state, tab: 'findings', revealed: { finding: change.finding } };
    case 'overview':
      return withOverview(state, change.overview);
  }
}

function withOverview(state: State, update: Overview): State {
  const kept = update.isWhole ? [] : (state.overview?.rows ?? []);
  const rows = new Map<number | undefined, RequestRow>([...kept, ...update.rows].map((row) => [row.id, row]));
  // Only a viewer with no selection is led to the worst request.
  const selected = rows.has(state.selected) ? state.selected : update.cards.find(({ isStale }) => !isStale)?.worst?.id;
  const isGone = (ref: RequestRef): boolean => !ref.isBaseline && !rows.has(ref.id);
  const pair = state.pair && !Object.values(state.pair).some(isGone) ? state.pair : undefined;
  const tab = state.tab === 'compare' && !pair && !state.baseline ? 'requests' : state.tab;
  return { ...state, overview: { ...update, rows: [...rows.values()] }, selected, pair, tab };
}

export interface ViewerState extends State {
  host: Host;
  status: Status;
  overview: Overview;
  set(state: Partial<State>): void;
}

export const ViewerContext = createContext<ViewerState | undefined>(undefined);

export function useViewer(): ViewerState {
  return useContext(ViewerContext)!;
}
