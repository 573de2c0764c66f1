import type { Header, TraceRecord } from '../recording/records';
import type { ExchangeEntry } from '../recording/spool';

/** What the spools of one recording share. */
export interface Shared {
  header: Header;
  /** The spool folder, if the app may see it and its sources under other paths than we do. */
  sharedFolder: string | undefined;
  interned: Map<string, number>;
  nextId(): number;
  emit(record: TraceRecord): void;
  onExchange: ((exchange: ExchangeEntry) => void) | undefined;
}
