import { spansOf } from '../../stores/for-spans';
import { datastoreStatement } from './datastore';
import { redisStatement } from './redis';
import { sqlStatement } from './sql';
import { commandName, NO_TEMPLATE, type Said, type Statement } from './statement';

const SQL_SYSTEM = /sql|maria|oracle|db2|cockroach|clickhouse|spanner|redshift|h2|derby|cassandra|hana|trino|hive/;
const SQL_START = /^[\s(]*(select|insert|update|delete|with|merge)\s/i;
const UPKEEP = /(^|[\s.:_-])(connect|connection|getconnection|pool|ping|acquire|close|reset_session|rows)$/i;
/** With `DEBUG` on, Django asks SQLite to quote each query's parameters for its log, and does not count that itself. */
const QUOTING = /^SELECT QUOTE\(\?\)(, QUOTE\(\?\))*$/;

/** Undefined if the span is about a connection or a pool, and stands for no round trip. */
export function statementOf(said: Said): Statement | undefined {
  const { system, text, operation, collection } = said;
  const subject = text || operation;
  if (subject.length < 60 && UPKEEP.test(subject) && !SQL_START.test(subject) && !(text && /\s/.test(text)))
    return undefined;
  if (system === 'sqlite' && QUOTING.test(text)) return undefined;
  const store = spansOf(system);
  if (store) return store.statementOf(said);
  if (system === 'redis' || system === 'valkey') return redisStatement(said);
  if (system === 'datastore') return datastoreStatement(said);
  if (SQL_SYSTEM.test(system) || SQL_START.test(text)) return sqlStatement(said);
  // The statements of other datastores cannot be scrubbed, so they are only counted.
  const command = commandName(operation);
  const access = /^(get|getitem|read|search|query)$/i.test(command) ? 'read' : 'other';
  return { collection, command, access, template: NO_TEMPLATE };
}
