import type { Command } from '../../../recording/command';
import { PLACEHOLDER } from '../../../recording/records';
import { type Document, isDocument } from '../../../recording/templates/values';
import { parseJson } from '../../../recording/validate';
import { remembering } from '../../../spans/remembering';
import { ObjectId, parseLiteral } from '../../../spans/statements/literal';
import { commandName, NO_TEMPLATE, type Said, type Statement } from '../../../spans/statements/statement';
import { describeCommand, HOUSEKEEPING } from '../commands';

/** The command that each method of a driver or of Mongoose sends. */
const COMMANDS: [RegExp, string][] = [
  [/^(findandmodify|find(one|byid)and\w+)$/, 'findAndModify'],
  [/^(find|findone|findbyid|exists)$/, 'find'],
  [/^(count|estimateddocumentcount|countdocuments)$/, 'count'],
  [/^(insert|insertone|insertmany|save)$/, 'insert'],
  [/^(update|updateone|updatemany|replaceone)$/, 'update'],
  [/^(delete|deleteone|deletemany|remove)$/, 'delete'],
];
/** `find {…}` from PyMongo, or `db.users.find({…})`. */
const CALL = /^(?:db\.)?(?:([\w.-]+)\.)?([A-Za-z_]+)(?:\s*\(|\s+|$)/;
const MAX_DEPTH = 60;

const rememberCommand = remembering<string>();

/** Undefined for a handshake or a ping. */
export function mongodbStatement({ text, operation, database, collection: named }: Said): Statement | undefined {
  const [call = '', called, method] = CALL.exec(text) ?? [];
  const rest = text.slice(call.length);
  const parsed = (rest.includes('"') ? parseJson(rest) : undefined) ?? parseLiteral(rest);
  const [firstName] = isDocument(parsed) ? Object.keys(parsed) : [];
  const name = commandOf(method ?? (operation || (firstName ?? '')));
  if (HOUSEKEEPING.has(name)) return undefined;

  const command = isDocument(parsed) && !method && commandOf(firstName ?? '') === name ? parsed : undefined;
  const target = command?.[name === 'getMore' ? 'collection' : (firstName ?? '')];
  const isTold = (text: unknown): text is string => typeof text === 'string' && !/^(\?|\$cmd.*|)$/.test(text);
  // The first field of an inserted document may be called `insert` too.
  const collection = [named, called, name === 'insert' && !command?.documents ? '' : target].find(isTold) ?? '';
  const fields =
    name === 'insert' ? { documents: command?.documents ?? parsed ?? [] } : (command ?? fieldsOf(name, parsed));
  const describe = (known: Document = {}): Command =>
    describeCommand(name, database, Object.assign(known, { collection }, { [name]: collection }));
  try {
    const seen = { isMasked: false, isLossy: false };
    const described = describe(fields && (revived(fields, seen, 0) as Document));
    const { access, template, values, valuesDigest, listLength } = described;
    const statement: Statement = { collection: described.collection, command: name, access, template, listLength };
    if (!fields || seen.isMasked || name === 'insert' || template === NO_TEMPLATE) return statement;
    // A filter alone says nothing of `skip` or `sort`, which make no difference only to a look-up by id.
    const isWhole = command || name === 'aggregate' || template === '{"filter":{"_id":"?"}}';
    if (isWhole && !seen.isLossy) statement.identity = valuesDigest ?? values;
    if (values || statement.identity !== undefined) statement.values = values;
    return statement;
  } catch {
    return { collection, command: name, access: describe().access, template: NO_TEMPLATE };
  }
}

function commandOf(operation: string): string {
  return rememberCommand(operation, () => {
    const word = operation.replaceAll('_', '').toLowerCase();
    return COMMANDS.find(([pattern]) => pattern.test(word))?.[1] ?? commandName(operation);
  });
}

/** A command's fields, from a statement that is only a part of it. */
function fieldsOf(name: string, part: unknown): Document | undefined {
  if (Array.isArray(part)) {
    const field = { aggregate: 'pipeline', update: 'updates', delete: 'deletes' }[name];
    return typeof field === 'string' ? { [field]: part } : undefined;
  }
  if (!isDocument(part)) return undefined;
  if (name === 'aggregate') return fieldsOf(name, [part.pipeline, part.aggregatePipeline].find(Array.isArray));
  const named = [part.filter, part.condition].find(isDocument);
  if (name === 'find') return { filter: named ?? part };
  if (name === 'count') return { query: named ?? part };
  if (name === 'delete') return { deletes: [{ q: named ?? part }] };
  // A bare document under a write may be what is written.
  return name === 'update' && named ? { updates: [{ q: named }] } : undefined;
}

/** Makes ids of Extended JSON's, and notes what the SDK has hidden or lost. */
function revived(value: unknown, seen: { isMasked: boolean; isLossy: boolean }, depth: number, name = ''): unknown {
  if (depth > MAX_DEPTH) throw new RangeError();
  if (value === PLACEHOLDER) seen.isMasked = true;
  if (value === '[Circular]' || (typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER))
    seen.isLossy = true;
  if (Array.isArray(value)) return value.map((item) => revived(item, seen, depth + 1));
  if (!isDocument(value)) return value;
  // A field of this name would pass the document off as an object of the driver's.
  if ('_bsontype' in value) throw new TypeError();
  const { $oid } = value;
  if (typeof $oid === 'string' && /^[\da-f]{24}$/.test($oid)) return new ObjectId($oid);
  if ($oid === PLACEHOLDER) return revived($oid, seen, depth);
  const names = Object.keys(value);
  // `JSON.stringify` turns a regular expression, and the map that holds a sort order, into `{}`.
  if (names.length === 0 && !/^(filter|query|q|\$match|projection|cursor)$/.test(name)) seen.isLossy = true;
  for (const inner of names) {
    if (depth > 0 || !/^(lsid|\$)/.test(inner)) value[inner] = revived(value[inner], seen, depth + 1, inner);
  }
  return value;
}
