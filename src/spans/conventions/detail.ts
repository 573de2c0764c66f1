import type {
  HttpCallRecord,
  Json,
  LineageRecord,
  RequestRecord,
  ResponseRecord,
  RoundTripRecord,
} from '../../recording/records';

/** What is kept of a span until its trace is put together. Shapes and stacks are ids in the tables. */
export type Detail = Plain | Entry | Query | Call | OwnRequest | OwnStep;

/** A span that only links others. A root keeps its name, since it may turn out to be a job. */
export interface Plain {
  role: 'plain';
  name?: string;
}

/** Where work enters a service. */
export interface Entry {
  role: 'server' | 'consumer';
  name: string;
  method?: string;
  url?: string;
  isSecure?: true;
  route?: string;
  status?: number;
}

export interface Query {
  role: 'query';
  shape: number;
  stack?: number;
  values?: Json[];
  /** See `Statement`. */
  identity?: string;
  listLength?: number;
  rows?: number;
  error?: string;
  /** It is an ORM's span, which may have a driver's span inside it or beside it. */
  isOfOrm?: true;
  /** It is one of several commands that were sent at once. */
  isPipelined?: true;
}

export interface Call extends Pick<
  HttpCallRecord,
  'method' | 'url' | 'service' | 'route' | 'status' | 'error' | 'stack'
> {
  role: 'call';
}

/** From our own export, which carries the records themselves. */
export interface OwnRequest {
  role: 'ownRequest';
  start: RequestRecord;
  rest: (ResponseRecord | LineageRecord)[];
}

export interface OwnStep {
  role: 'ownStep';
  record: RoundTripRecord | HttpCallRecord;
}
