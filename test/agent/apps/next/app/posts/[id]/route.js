import { authors, connect } from '../../../../models';

export async function GET() {
  await (globalThis.connected ??= connect());
  return Response.json(await authors());
}
