import type { StoreSpans } from '../spans/store-spans';
import { mongodbSpans } from './mongodb/spans/index';

export const STORE_SPANS: StoreSpans[] = [mongodbSpans];

export function spansOf(system: string): StoreSpans | undefined {
  return STORE_SPANS.find((store) => store.system === system);
}
