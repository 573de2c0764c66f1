import { findFindings } from '../../src/analysis/findings';
import { openProject } from '../../src/analysis/open-project';
import { DEFAULT_SETTINGS } from '../../src/analysis/settings';
import { digestLines } from '../../src/recording/line-digests';
import { addRecord, emptyRecording } from '../../src/recording/recording';
import { FORMAT_VERSION } from '../../src/recording/records';

/**
 * Records as an import makes them, for timings that a real service cannot be made to give. Each route is a list of
 * steps of 1 ms: a shape's fields or a call's, with `at: 'FILE:LINE'` for a call site and `pauseMs` before it.
 */
export function madeUpTrace(routes, files = {}, now = files) {
  const recording = emptyRecording({
    format: 'roundtrip',
    version: FORMAT_VERSION,
    startedAtEpochMs: 0,
    root: '/app',
    salt: '',
  });
  const ids = new Map();
  const intern = (record) => {
    const key = JSON.stringify(record);
    if (!ids.has(key)) addRecord(recording, { ...record, id: ids.set(key, ids.size + 1).size });
    return ids.get(key);
  };
  const service = (name) => intern({ type: 'process', pid: 0, name, versions: {}, isFromSpans: true });
  const frameAt = (at) => {
    const [file, line] = at.split(':');
    return { source: intern({ type: 'source', file, lineDigests: digestLines(files[file]) }), line: +line, column: 1 };
  };
  Object.entries(routes).forEach(([name, steps]: [string, object[]], request) => {
    addRecord(recording, { type: 'request', id: request, process: service('shop'), kind: 'http', name, startMs: 0 });
    let clockMs = 0;
    steps.forEach(({ at, pauseMs = 0, inService, shape, ...fields }: Record<string, never>, index) => {
      const stack = at && intern({ type: 'stack', frames: [at].flat().map(frameAt) });
      const step = {
        request,
        stack,
        process: inService && service(inService),
        startMs: clockMs + pauseMs,
        durationMs: 1,
        ...fields,
      };
      clockMs += pauseMs + 1;
      if (!shape) return addRecord(recording, { type: 'httpCall', method: 'GET', url: '', ...step });
      addRecord(recording, {
        type: 'roundTrip',
        index,
        shape: intern({ type: 'shape', database: 'shop', ...(shape as object) }),
        ...step,
      });
    });
  });
  const project = openProject('/app', (file) => now[file.replace('/app/', '')]);
  return { recording, project, findings: findFindings(recording, project, DEFAULT_SETTINGS) };
}

export const times = (count, step) => Array.from({ length: count }, (_, at) => step(at)).flat();

export function select(collection, filter = {}, more = {}) {
  const template = { statement: `SELECT * FROM ${collection} WHERE ${Object.keys(filter)} = ?`, filter, ...more };
  return { system: 'postgresql', collection, command: 'SELECT', access: 'read', template };
}
