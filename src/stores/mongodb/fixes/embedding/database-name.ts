import ts from 'typescript';
import { constantValueOf } from '../../../../languages/javascript/names/scope';
import {
  asMethodCall,
  descendants,
  nameText,
  stringOf,
  valueOfProperty,
} from '../../../../languages/javascript/parsing/nodes';
import type { Project } from '../../../../languages/javascript/parsing/project';
import { sourcesMatching } from './sites';

/**
 * The database that the app names itself, by `dbName` or `client.db(…)`, in place of the one in its address.
 * Empty if that is not one name written out, and undefined if it names none.
 */
export function databaseNameIn(project: Project): string | undefined {
  const given = sourcesMatching(project, /\bdbName\b|\.(db|useDb)\([^)]/).flatMap((source) => [
    ...descendants(source, ts.isObjectLiteralExpression)
      .flatMap(({ properties }) => properties.filter(({ name }) => nameText(name) === 'dbName'))
      .flatMap((property) => valueOfProperty(property) ?? []),
    ...descendants(source, ts.isCallExpression).flatMap((call) =>
      /^(db|useDb)$/.test(asMethodCall(call)?.name ?? '') ? call.arguments.slice(0, 1) : [],
    ),
  ]);
  const names = new Set(given.map((node) => stringOf(constantValueOf(node) ?? node) ?? ''));
  names.delete('admin');
  return names.size > 1 ? '' : [...names][0];
}
