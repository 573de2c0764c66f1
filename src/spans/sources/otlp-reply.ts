import { Writer } from 'protobufjs/minimal';
import { delimited, varint } from '../formats/protobuf-messages';

export const JSON_TYPE = 'application/json';
export const PROTOBUF_TYPE = 'application/x-protobuf';

/** The spans of a request that were not taken, and why. */
export interface Rejection {
  count: number;
  message: string;
}

/** An `ExportTraceServiceResponse`, which is empty unless the success was partial. */
export function successBody(type: string, rejection: Rejection | undefined): string | Uint8Array {
  if (!rejection) return type === JSON_TYPE ? '{}' : '';
  const { count, message } = rejection;
  if (type === JSON_TYPE)
    return JSON.stringify({ partialSuccess: { rejectedSpans: `${count}`, errorMessage: message } });
  const partial = Writer.create().uint32(varint(1)).uint32(count).uint32(delimited(2)).string(message).finish();
  return Writer.create().uint32(delimited(1)).bytes(partial).finish();
}

/** A `google.rpc.Status`. OTLP makes no use of its code. */
export function failureBody(type: string, message: string): string | Uint8Array {
  return type === JSON_TYPE
    ? JSON.stringify({ message })
    : Writer.create().uint32(delimited(2)).string(message).finish();
}
