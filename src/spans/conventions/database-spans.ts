import { createHash } from 'node:crypto';
import type { Json } from '../../recording/records';
import { isSecretText } from '../../recording/secrets';
import { spansOf, STORE_SPANS } from '../../stores/for-spans';
import { remembering } from '../remembering';
import { type Attributes, countOf, type Span, textOf } from '../span';
import { statementOf } from '../statements';
import { datastoreOperation, keyCountOf } from '../statements/datastore';
import type { Said, Statement } from '../statements/statement';
import type { Tables } from '../tables';
import type { Plain, Query } from './detail';
import { errorOf } from './http-spans';

const ORM = /sqlalchemy|sequelize|typeorm|knex|mikro-?orm|entityframework|hibernate|gorm|active_?record/i;
/** An operation and what it is on, such as `SELECT public.users`. A summary may also be any other words. */
const SUMMARY = /^(?:BATCH )?(SELECT|INSERT|UPDATE|DELETE|MERGE) (?:\S*\.)?["`[]?(\w+)/;
const PARAMETER = 'db.query.parameter.';
const MAX_STATEMENT_LENGTH = 1024 ** 2;
const MAX_NAME_LENGTH = 200;
const MAX_IDENTITY_LENGTH = 100;

type Shaped = Pick<Query, 'shape' | 'values'> & Pick<Statement, 'identity' | 'listLength' | 'parameterCount'>;

/** The function that it returns gives undefined for a span that is not a database's. */
export function createQueryReader(tables: Tables): (span: Span) => Query | Plain | undefined {
  const remember = remembering<Shaped | undefined>((known) => !known?.values?.length);

  function shaped(said: Said): Shaped | undefined {
    const statement = statementOf(said);
    if (!statement) return undefined;
    const { collection, command, access, template, values, identity, listLength, parameterCount } = statement;
    const { system, database } = said;
    const shape = tables.shapeId({ system, database, collection: nameOf(collection), command, access }, template);
    if (said.text.length === MAX_STATEMENT_LENGTH) return { shape, listLength };
    const parsed = values === undefined ? undefined : (JSON.parse(`[${values}]`) as Json[]);
    return { shape, values: parsed, identity, listLength, parameterCount };
  }

  return (span) => {
    const said = saidBy(span);
    if (!said) return undefined;
    const { system, database, collection, operation, text } = said;
    const known = remember(`${system}\0${database}\0${collection}\0${operation}\0${text}`, () => shaped(said));
    if (!known) return { role: 'plain' };
    const { attributes, scope } = span;
    const batchSize =
      countOf(attributes, 'db.operation.batch.size') ?? (system === 'datastore' ? keyCountOf(span) : undefined);
    return {
      role: 'query',
      shape: known.shape,
      values: known.values,
      identity: batchSize ? undefined : identityOf(known, attributes),
      listLength: batchSize || known.listLength,
      rows: countOf(attributes, 'db.response.returned_rows'),
      error: errorOf(span),
      isOfOrm: ORM.test(scope.name) || STORE_SPANS.some((store) => store.isOfOrm(span)) || undefined,
      isPipelined: (!batchSize && isOneOfPipeline(said)) || undefined,
    };
  };
}

function saidBy(span: Span): Said | undefined {
  const { attributes } = span;
  const text = textOf(attributes, 'db.query.text', 'db.statement')?.slice(0, MAX_STATEMENT_LENGTH).trimStart() ?? '';
  const named = textOf(attributes, 'db.system.name', 'db.system', 'db.type') ?? (text ? 'other_sql' : undefined);
  const ofDatastore = named ? undefined : datastoreOperation(span);
  if (!named && !ofDatastore) return undefined;
  const system = systemOf(named ?? 'datastore');
  const operation = ofDatastore ?? textOf(attributes, 'db.operation.name', 'db.operation')?.replace(/^BATCH /, '');
  const [, summed, target] = SUMMARY.exec(textOf(attributes, 'db.query.summary') ?? '') ?? [];
  return {
    system,
    database: nameOf(textOf(attributes, 'db.namespace', 'db.name', 'db.redis.database_index', 'db.instance')),
    collection: nameOf(
      textOf(attributes, 'db.collection.name', 'db.mongodb.collection', 'db.sql.table', 'db.cassandra.table') ?? target,
    ),
    operation: operation ?? summed ?? operationIn(span, system, text),
    text,
  };
}

/** The conventions want one span for a whole pipeline. Node's Redis client gives its name to the span of each command. */
function isOneOfPipeline({ operation, text }: Said): boolean {
  return /^(PIPELINE|MULTI)( |$)/.test(operation) && text !== '' && !/^multi\b|[\n;] ?[A-Z]{3}/i.test(text);
}

function systemOf(name: string): string {
  const system = nameOf(name).toLowerCase();
  return (
    STORE_SPANS.find(({ names }) => names.test(system))?.system ?? (system.includes('datastore') ? 'datastore' : system)
  );
}

/** Spans are named like `SELECT users`. Most statements tell their own operation. */
function operationIn({ name }: Span, system: string, text: string): string {
  return spansOf(system)?.operationIn(name, text) ?? (text && system !== 'datastore' ? '' : name);
}

/** Some SDKs give a connection string for the name of a database. */
function nameOf(name = ''): string {
  return /:\/\/|password=/i.test(name) || isSecretText(name) ? '' : name.slice(0, MAX_NAME_LENGTH);
}

/** The same statement is another query on another server, or with other parameters. */
function identityOf({ identity, parameterCount }: Shaped, attributes: Attributes): string | undefined {
  if (identity === undefined) return undefined;
  const parameters = parameterCount ? [...attributes].filter(([name]) => name.startsWith(PARAMETER)) : [];
  if (parameterCount && (parameters.length < parameterCount || parameters.some(([, value]) => value === '?')))
    return undefined;
  const host = textOf(attributes, 'server.address', 'net.peer.name') ?? '';
  const port = textOf(attributes, 'server.port', 'net.peer.port') ?? '';
  const whole = `${host}:${port} ${identity}${parameterCount ? JSON.stringify(parameters.sort()) : ''}`;
  return whole.length > MAX_IDENTITY_LENGTH ? createHash('sha256').update(whole).digest('base64') : whole;
}
