import { addRecord, emptyRecording, type Recording, recordsOf } from './recording';
import type { TraceRecord } from './records';

/**
 * A copy for sharing, with no filter value, URL, GraphQL document, answer digest or trace context. It gives the same findings
 * about queries, and cannot be replayed.
 */
export function withoutValues(recording: Recording): Recording {
  // A digest of a guessable value gives the value away. Numbering them keeps only which were equal.
  const numbers = new Map<string, string>();
  const numberOf = (digest: string): string => {
    if (!numbers.has(digest)) numbers.set(digest, `${numbers.size}`);
    return numbers.get(digest) ?? '';
  };

  const strip = (record: TraceRecord): TraceRecord => {
    switch (record.type) {
      case 'roundTrip':
        return {
          ...omit(record, 'values'),
          ...(record.valuesDigest && { valuesDigest: numberOf(record.valuesDigest) }),
        };
      case 'request':
        return omit(record, 'url', 'traceparent', 'graphql');
      case 'response':
        return omit(record, 'answerDigest', 'steadyDigest', 'answerEncoding');
      case 'httpCall':
        return { ...record, url: /^\w+:\/\/[^/]*/.exec(record.url)?.[0] ?? '' };
      default:
        return record;
    }
  };

  const copy = emptyRecording({ ...recording.header, salt: '' });
  for (const record of recordsOf(recording)) addRecord(copy, strip(record));
  return copy;
}

function omit<T extends object, K extends keyof T>(record: T, ...names: K[]): Omit<T, K> {
  const copy = { ...record };
  for (const name of names) delete copy[name];
  return copy;
}
