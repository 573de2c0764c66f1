import http from 'node:http';
import net from 'node:net';
import { state, type Recorder } from '../state';

const reported = new WeakMap<net.Server, { recorder: Recorder; port: number }>();

/** Tells the collector where an HTTP server listens, once. Replay goes nowhere else. */
export function reportServer(server: net.Server): void {
  const { recorder } = state;
  if (!recorder || reported.get(server)?.recorder === recorder) return;
  const address = server.address();
  const speaksHttp = server instanceof http.Server || server.listenerCount('request') > 0;
  if (!speaksHttp || !address || typeof address === 'string') return;
  const { address: host, port } = address;
  reported.set(server, { recorder, port });
  recorder.spool.write({ type: 'listening', host, port, isSecure: 'setSecureContext' in server });
}

export function reportClosed(server: net.Server): void {
  const { recorder, port } = reported.get(server) ?? {};
  reported.delete(server);
  if (port && recorder === state.recorder) recorder?.spool.write({ type: 'closed', port });
}

/** For servers that began to listen before the recording did. */
export function reportOpenServers(): void {
  const handles = (process as { _getActiveHandles?(): unknown[] })._getActiveHandles?.() ?? [];
  for (const handle of handles) if (handle instanceof net.Server) reportServer(handle);
}
