import type { ExchangeEntry } from '../../recording/spool';

/** The headers and bodies of a live recording's requests, for Verify. They are never saved. */
export interface Exchanges {
  byRequest: Map<number, ExchangeEntry>;
  characters: number;
}

const MOST_CHARACTERS = 64 * 1024 ** 2;

export function noExchanges(): Exchanges {
  return { byRequest: new Map(), characters: 0 };
}

/** Past the limit the oldest go, and their requests are verified as those of a saved recording are. */
export function keepExchange(kept: Exchanges, exchange: ExchangeEntry): void {
  kept.byRequest.set(exchange.request, exchange);
  kept.characters += sizeOf(exchange);
  for (const oldest of kept.byRequest.values()) {
    if (kept.characters <= MOST_CHARACTERS) break;
    kept.byRequest.delete(oldest.request);
    kept.characters -= sizeOf(oldest);
  }
}

function sizeOf({ url, rawHeaders, body = '', answer = '' }: ExchangeEntry): number {
  return [url, body, answer, ...rawHeaders].reduce((sum, text) => sum + text.length, 0);
}
