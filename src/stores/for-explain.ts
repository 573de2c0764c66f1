import type { RoundTripRecord, ShapeRecord } from '../recording/records';
import type { QueryPlan } from '../report/view/query-plan';
import { explain } from './mongodb/explain/explain';

type Explain = (uri: string, shape: ShapeRecord, roundTrip: RoundTripRecord) => Promise<QueryPlan>;

/** By system. Each brings its driver, so this list is loaded only when it is needed. */
export const STORE_EXPLAINS: Record<string, Explain> = { mongodb: explain };
