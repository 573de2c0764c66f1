import type { VerificationView } from '../report/verification';
import type { ProofView } from '../report/verification-proof';
import type { FindingCard, Improvement, Place, RequestDetail, RequestRow } from '../report/view/model';
import type { QueryPlan } from '../report/view/query-plan';

/** Where the viewer gets its data: the editor, or the page of an HTML report. */
export interface Host {
  subscribe(listener: (update: Update) => void): void;
  loadRequest(ref: RequestRef): Promise<RequestDetail | undefined>;
  /** A round trip as a query for its datastore's shell. */
  loadCommand(request: number, index: number): Promise<string | undefined>;
  /** Undefined if the user gave no connection, or has been shown an error. */
  explain?: (request: number, index: number) => Promise<QueryPlan | undefined>;
  send(intent: Intent): void;
}

export interface RequestRef {
  id: number;
  /** In the recording that this one is being compared with. */
  isBaseline?: boolean;
}

export type Update =
  | { type: 'status'; status: Status }
  | { type: 'overview'; overview: Overview }
  | { type: 'baseline'; baseline: Baseline }
  | { type: 'verification'; verification: VerificationView }
  | { type: 'reveal'; finding: string };

export interface Status {
  source: 'live' | 'file' | 'listener' | 'traces' | 'report' | 'scan';
  title: string;
  recorder?: 'off' | 'on' | 'paused';
  /** While the recorder is not off. */
  activity?: Activity;
  /** Running apps of the workspace that are not being recorded. */
  offers?: AppOffer[];
  proofs?: ProofView[];
  /** The receiver's address, while the listener is on. */
  listensOn?: string;
  isTrusted?: boolean;
  /** Why there is nothing to show. */
  error?: string;
}

export interface Activity {
  /** `waiting` is for the first app, and `lost` comes after the last. */
  state: 'waiting' | 'recording' | 'restarting' | 'lost';
  /** The names of those that are being recorded now. */
  apps: string[];
  /** What became of an app that is not, in sentences. */
  trouble?: string;
}

export interface AppOffer {
  pid: number;
  title: string;
  ports: number[];
  /** Its source names the signal by which attaching starts. */
  mayHandleSignal: boolean;
}

export function isOfSpans({ source }: Status): boolean {
  return source === 'listener' || source === 'traces';
}

export interface Overview {
  /** Rises with every change of the requests. */
  revision: number;
  /** If not, `rows` holds only those that are new or have changed. */
  isWhole: boolean;
  rows: RequestRow[];
  cards: FindingCard[];
  /** What the cards were worked out from. A request that is `behind` has records that came later. */
  analysed?: { sourceRevision: number; behind: number[] };
  improvements: Improvement[];
  processes: string[];
  notices: string[];
}

export interface Baseline {
  title: string;
  rows: RequestRow[];
}

export const ACTIONS = [
  'start',
  'stop',
  'pause',
  'resume',
  'attach',
  'listen',
  'stopListening',
  'clear',
  'save',
  'export',
  'compare',
  'fixAll',
  'verify',
  'newTerminal',
  'manageTrust',
] as const;

export type Action = (typeof ACTIONS)[number];

export const PROOF_ACTIONS = ['copyPullRequestText', 'undoFix', 'replayFix'] as const;

export type Intent =
  | { type: 'attach'; pid: number }
  | { type: 'proof'; action: (typeof PROOF_ACTIONS)[number]; id: number }
  | { type: 'action'; action: Action }
  | { type: 'open'; place: Place; takesFocus: boolean }
  | { type: 'copy'; text: string }
  | { type: 'fix'; finding: string; kind: string; isPreview: boolean }
  | { type: 'ignore'; finding: string };

export type Question =
  { type: 'loadRequest'; ref: RequestRef } | { type: 'loadCommand' | 'explain'; request: number; index: number };

export type ToEditor = { type: 'ready' } | Intent | (Question & { ticket: number });
export type FromEditor = Update | { type: 'answer'; ticket: number; value: unknown };
