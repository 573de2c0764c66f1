import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { text } from 'node:stream/consumers';
import { readRecordingFile } from '../collector/recording-file';
import type { Headers } from '../collector/verify/send';
import { InputError } from '../platform/input-error';
import { causeOf } from '../platform/system-error';
import { isObject, parseJson } from '../recording/validate';
import { withoutValues } from '../recording/without-values';
import { otlpBatches } from '../report/otlp';
import { counted } from '../report/words';
import { say } from './say';

export interface SendOptions {
  values: boolean;
  header?: Headers;
}

/** A character takes three bytes at most, so this is far below the 20 MiB that OpenTelemetry's Collector takes. */
const BATCH_LENGTH = 2 * 1024 ** 2;
const ANSWER_WITHIN_MS = 60_000;

/** Sends a recording to a tracing system, over OTLP and in batches. */
export async function send(file: string, address: string, { values, header = [] }: SendOptions): Promise<void> {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  if (!url || !/^https?:$/.test(url.protocol))
    throw new InputError('The address is that of an OTLP receiver, such as http://localhost:4318.');
  url.pathname = url.pathname.replace(/(\/v1\/traces)?\/?$/, '/v1/traces');
  const recording = await readRecordingFile(file);
  let sent = 0;
  for (const { json, spans } of otlpBatches(values ? recording : withoutValues(recording), BATCH_LENGTH)) {
    const failure = await post(url, header, json).catch(causeOf);
    if (failure)
      throw new InputError(`Cannot send to ${url.origin}: ${failure}. It had taken ${counted(sent, 'span')}.`);
    sent += spans;
  }
  say(`sent ${counted(sent, 'span')} to ${url.origin}.`);
}

/** Returns why the batch was not taken whole. It follows no redirect, which would take the headers elsewhere. */
async function post(url: URL, given: Headers, json: string): Promise<string | undefined> {
  const headers = { ...Object.fromEntries(given), 'content-type': 'application/json' };
  const options = { method: 'POST', headers, agent: false, signal: AbortSignal.timeout(ANSWER_WITHIN_MS) };
  const request = (url.protocol === 'https:' ? https : http).request(url, options);
  request.on('error', () => undefined).end(json);
  const [response] = (await once(request, 'response')) as [http.IncomingMessage];
  const answer = parseJson(await text(response));
  const { statusCode: status = 0 } = response;
  if (status >= 300) return `it answered ${status} ${http.STATUS_CODES[status] ?? ''}`.trim();
  const rejected =
    isObject(answer) && isObject(answer.partialSuccess) ? Number(answer.partialSuccess.rejectedSpans) : 0;
  return rejected > 0 ? `it rejected ${counted(rejected, 'span')}` : undefined;
}
