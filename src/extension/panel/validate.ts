import * as z from 'zod/mini';
import { ACTIONS, PROOF_ACTIONS, type ToEditor } from '../../webview/messages';

const position = z.int().check(z.positive());
const place = z.object({ file: z.string(), line: position, column: position, endLine: position, endColumn: position });

const message = z.discriminatedUnion('type', [
  z.object({ type: z.literal('ready') }),
  z.object({ type: z.literal('action'), action: z.enum(ACTIONS) }),
  z.object({ type: z.literal('open'), place, takesFocus: z.boolean() }),
  z.object({ type: z.literal('attach'), pid: position }),
  z.object({ type: z.literal('proof'), action: z.enum(PROOF_ACTIONS), id: z.int() }),
  z.object({ type: z.literal('copy'), text: z.string() }),
  z.object({ type: z.literal('fix'), finding: z.string(), kind: z.string(), isPreview: z.boolean() }),
  z.object({ type: z.literal('ignore'), finding: z.string() }),
  z.object({
    type: z.literal('loadRequest'),
    ticket: z.int(),
    ref: z.object({ id: z.int(), isBaseline: z.optional(z.boolean()) }),
  }),
  z.object({ type: z.literal(['loadCommand', 'explain']), ticket: z.int(), request: z.int(), index: z.int() }),
]);

export function validMessage(data: unknown): ToEditor | undefined {
  return message.safeParse(data).data;
}
