import type { Command } from '../../recording/command';
import type { ShapeRecord } from '../../recording/records';
import { isSecretName } from '../../recording/secrets';
import { expression, filter, literal, members, type Part, pipeline, written } from '../../recording/templates/template';
import {
  addKeyOnly,
  addValue,
  createValues,
  digestOf,
  type Document,
  isDocument,
  LEFT_OUT,
  noteListLength,
  type Values,
} from '../../recording/templates/values';

/** Handshakes, heartbeats and the pool's own upkeep, which are no round trips. */
export const HOUSEKEEPING = new Set(
  'hello isMaster ismaster ping saslStart saslContinue authenticate getnonce logout endSessions'.split(' '),
);
const READS = new Set('find aggregate count distinct getMore listIndexes listCollections'.split(' '));
const WRITES = new Set('insert update delete findAndModify bulkWrite drop dropDatabase renameCollection'.split(' '));
const ON_A_COLLECTION = new Set(
  `find aggregate count distinct insert update delete findAndModify killCursors create drop createIndexes dropIndexes
  listIndexes collMod collStats mapReduce`.split(/\s+/),
);
const MAX_WRITTEN_KEYS = 16;

/** Only these fields reach a template. Any other could hold anything, such as the password in `createUser`. */
const FIELDS = new Map<string, Part>([
  ['filter', filter],
  ['query', filter],
  ['q', filter],
  ['pipeline', pipeline],
  ['projection', expression],
  ['fields', expression],
  ['skip', addValue],
  ['update', written],
  ['u', written],
  ['updates', statements],
  ['deletes', statements],
  ['documents', documents],
  ['indexes', (indexes) => literal((indexes as Document[]).map(({ key }) => ({ key })))],
  ...'sort limit hint collation key upsert multi new remove tailable'
    .split(' ')
    .map((name): [string, Part] => [name, literal]),
]);

export function describeCommand(name: string, database: string, document: Document): Command {
  const target = name === 'getMore' ? document.collection : ON_A_COLLECTION.has(name) && document[name];
  const collection = typeof target === 'string' ? target : '';
  const storesOutput =
    name === 'aggregate' && Array.isArray(document.pipeline) && isOutputStage(document.pipeline.at(-1));
  const access: ShapeRecord['access'] = WRITES.has(name) || storesOutput ? 'write' : READS.has(name) ? 'read' : 'other';
  const values = createValues(storesOutput);
  // In a collection of sessions or tokens, even `_id` is a secret.
  const template = ON_A_COLLECTION.has(name) ? ownFields(document, values, isSecretName(collection), name) : '{}';
  const { json, listLength, keys } = values;
  const valuesDigest = digestOf(values);
  return {
    system: 'mongodb',
    database,
    collection,
    command: name,
    access,
    template,
    values: json,
    valuesDigest,
    listLength,
    keys,
  };
}

function ownFields(document: Document, values: Values, isSecret: boolean, commandName?: string): string {
  return members(document, (name, value) => {
    return value === undefined || name === commandName ? undefined : FIELDS.get(name)?.(value, values, isSecret, 0);
  });
}

/** A batch of statements has the shape of its first. */
function statements(list: unknown, values: Values, isSecret: boolean): string {
  if (!Array.isArray(list) || !isDocument(list[0])) return '[]';
  if (list.length > 1) {
    noteListLength(values, list.length);
    values.unlisted.push(list.map((statement: Document | undefined) => statement?.q));
  }
  return `[${ownFields(list[0], values, isSecret)}]`;
}

/** Nothing of an inserted document is recorded, but lineage can still tell which reply its fields came from. */
function documents(list: unknown, values: Values): string {
  if (Array.isArray(list) && list.length > 1) noteListLength(values, list.length);
  else if (Array.isArray(list) && isDocument(list[0])) {
    for (const value of Object.values(list[0]).slice(0, MAX_WRITTEN_KEYS)) addKeyOnly(value, values);
  }
  return addValue(LEFT_OUT, values, false);
}

function isOutputStage(stage: unknown): boolean {
  return isDocument(stage) && ('$out' in stage || '$merge' in stage);
}
