// Reads back what `report --format otlp` wrote. Anything that is not as we write it is read as any other span is.
import type { Frame, ProcessRecord, TraceRecord } from '../../recording/records';
import { OWN } from '../../recording/span-names';
import { isObject, isRecord, isShallow, parseJson } from '../../recording/validate';
import { remembering } from '../remembering';
import { type Attributes, textOf } from '../span';
import type { Tables } from '../tables';
import type { CallSites } from './call-sites';
import type { OwnRequest, OwnStep } from './detail';

export interface OwnSpans {
  detailOf(attributes: Attributes): OwnRequest | OwnStep | undefined;
  /** Also takes in the resource's sources and notices. */
  processOf(attributes: Attributes): ProcessRecord | undefined;
}

export function createOwnSpans(tables: Tables, callSites: CallSites, addNotice: (message: string) => void): OwnSpans {
  const rememberShape = remembering<number | undefined>();
  const rememberStack = remembering<number | undefined>();

  function shapeIn(text: string): number | undefined {
    const shape = recordIn(parseJson(text), 'shape');
    if (!shape) return undefined;
    const { system, database, collection, command, operation, access, template } = shape;
    return tables.shapeId({ system, database, collection, command, operation, access }, JSON.stringify(template));
  }

  function stackIn(text: string): number | undefined {
    const frames = listIn(text).map((frame) => {
      if (!isObject(frame)) return undefined;
      const { key, path, file, ...position } = frame;
      if (typeof key !== 'string' || typeof path !== 'string' || typeof file !== 'string') return undefined;
      // Until the resource brings the digests of its lines, nothing says that a position can be trusted.
      const source = tables.source(`\0${key}`, { file, isStale: true });
      source.file = callSites.find(path) ?? file;
      return { ...position, source: source.id };
    });
    return recordIn({ type: 'stack', id: 0, frames }, 'stack') && tables.stackId(frames as Frame[]);
  }

  function stepIn(text: string, attributes: Attributes): OwnStep | undefined {
    const value = parseJson(text);
    const [shapeText = '', frames] = [textOf(attributes, OWN.shape), textOf(attributes, OWN.frames)];
    const stack = frames === undefined ? undefined : rememberStack(frames, () => stackIn(frames));
    const call = recordIn(value, 'httpCall');
    if (call) return { role: 'ownStep', record: { ...call, stack } };
    const roundTrip = recordIn(value, 'roundTrip');
    const shape = rememberShape(shapeText, () => shapeIn(shapeText));
    return roundTrip && shape ? { role: 'ownStep', record: { ...roundTrip, shape, stack } } : undefined;
  }

  return {
    detailOf(attributes) {
      const step = textOf(attributes, OWN.step);
      if (step) return stepIn(step, attributes);
      const [first, ...others] = listIn(textOf(attributes, OWN.request));
      const start = recordIn(first, 'request');
      const rest = others.flatMap((other) => recordIn(other, 'response') ?? recordIn(other, 'lineage') ?? []);
      return start && { role: 'ownRequest', start, rest };
    },
    processOf(attributes) {
      const text = textOf(attributes, OWN.process);
      const process = text && recordIn(parseJson(text), 'process');
      if (!process) return undefined;
      for (const entry of listIn(textOf(attributes, OWN.sources))) {
        const [key, value] = Array.isArray(entry) ? (entry as unknown[]) : [];
        const source = recordIn(value, 'source');
        if (!source || typeof key !== 'string') continue;
        const { file, lineDigests, isStale } = source;
        Object.assign(tables.source(`\0${key}`, { file }), { lineDigests, isStale });
      }
      for (const notice of listIn(textOf(attributes, OWN.notices))) if (typeof notice === 'string') addNotice(notice);
      const { pid, name, versions, isFromSpans, language } = process;
      return tables.process(text, { pid, name, versions, isFromSpans, language });
    },
  };
}

function recordIn<Type extends TraceRecord['type']>(
  value: unknown,
  type: Type,
): Extract<TraceRecord, { type: Type }> | undefined {
  // Fields that a later release adds are not checked, so they could be nested too deeply to write.
  return isRecord(value) && value.type === type && isShallow(value)
    ? (value as Extract<TraceRecord, { type: Type }>)
    : undefined;
}

function listIn(text: string | undefined): unknown[] {
  const value = text && parseJson(text);
  return Array.isArray(value) ? value : [];
}
