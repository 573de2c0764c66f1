import type { Span } from './span';
import type { Said, Statement } from './statements/statement';

/** How the spans of one datastore's own drivers and libraries read. */
export interface StoreSpans {
  system: string;
  /** The names that SDKs give it. */
  names: RegExp;
  /** The scope of its driver's spans. A call of the library above may have sent nothing, and then has no such span. */
  driverScope: string;
  isOfOrm(span: Span): boolean;
  /** For a span with no attribute that names its operation. Empty if the statement tells it. */
  operationIn(spanName: string, statement: string): string;
  statementOf(said: Said): Statement | undefined;
}
