import { isDescribed, statementOf } from '../../analysis/templates';
import type { RoundTripRecord, ShapeRecord } from '../../trace/records';
import { mongoshQuery } from './mongosh';

/** A round trip in its datastore's own language. Empty if its span had no statement. */
export function commandText(shape: ShapeRecord, roundTrip: RoundTripRecord): string {
  return isMongoQuery(shape) ? mongoshQuery(shape, roundTrip) : (statementOf(shape) ?? '');
}

/** Whether `mongosh` and Explain can take it. */
export function isMongoQuery(shape: ShapeRecord | undefined): boolean {
  return shape?.system === 'mongodb' && (isDescribed(shape) || !/^(find|aggregate)$/.test(shape.command));
}
