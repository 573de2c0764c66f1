import ts from 'typescript';
import { fieldKey } from '../../../../../analysis/finding';
import { ANY } from '../../../../../languages/javascript/effects/flow';
import { excerpt, nameText, placeOf, unwrap, valueOfProperty } from '../../../../../languages/javascript/parsing/nodes';
import { sourcesNaming } from '../../../../../languages/javascript/parsing/word-index';
import type { Query } from '../../../../../languages/javascript/queries/store-syntax';
import type { Refusal } from '../../../../../refactor/fix';
import { refuse } from '../../../../../refactor/refactoring';
import { hasOption } from '../../../source/field-types';
import type { Frame } from './frame';
import { typeAt } from './models';
import { trace } from './trace';
import { fits, type Value } from './values';

/** The one condition of a filter that changes with the row. */
export interface Key {
  field: string;
  expression: ts.Expression;
  value: Value;
  /** The type that the server compares it as. */
  kind: 'ObjectId' | 'String' | 'Number';
}

export interface Entry {
  field: string;
  value: ts.Expression;
  /** As it is written, with its name. */
  text: string;
}

/** A collation for a whole collection, from wherever it is set. */
const COLLATES = /\bcreateCollection\b|\.set\(\s*['"`]collation|\boptions\.collation\s*=[^=]/;

/** The conditions of a query's filter, if they are all written out in place. */
export function filterOf({ name, call }: Query): Entry[] | undefined {
  const [first] = call.arguments;
  if (!first || ts.isSpreadElement(first)) return undefined;
  return name.startsWith('findById')
    ? [{ field: '_id', value: first, text: `_id: ${first.getText()}` }]
    : entriesOf(first);
}

export function entriesOf(given: ts.Expression): Entry[] | undefined {
  const object = unwrap(given);
  if (!ts.isObjectLiteralExpression(object)) return undefined;
  const entries = object.properties.flatMap((property) => {
    const [field, value] = [nameText(property.name), valueOfProperty(property)];
    return field !== undefined && value ? { field, value, text: property.getText() } : [];
  });
  const isClear =
    entries.length === object.properties.length && new Set(entries.map(({ field }) => field)).size === entries.length;
  return isClear ? entries : undefined;
}

/** The key, if it is shown to have the type of its field, so that no row's can be rejected or match in another way. */
export function keyOf(frame: Frame, query: Query, { field, value: expression }: Entry): Key | Refusal {
  const { subject } = frame;
  const value = trace(frame, expression);
  const unknown = refuse(
    `The source does not show what type ${excerpt(expression)} has, and one bad key would fail the whole batch.`,
    expression,
  );
  const isName = (name: string) => /^[A-Za-z_][\w$]*$/.test(name);
  if (!value?.route || !isName(field) || value.route.steps.some(({ name }) => name !== ANY && !isName(name)))
    return unknown;
  if (query.driver === 'native') {
    const isId =
      subject.finding.idFields[fieldKey(placeOf(query.call), field)] && /^(stored|ObjectId)$/.test(value.kind);
    return isId
      ? { field, expression, value, kind: 'ObjectId' }
      : refuse(
          `The driver has no schema, and no recording shows that ${excerpt(expression)} is always an ObjectId.`,
          expression,
        );
  }
  const type = typeAt(subject, query.store, [field]);
  const kind = type?.kind;
  if (
    !type ||
    (kind !== 'ObjectId' && kind !== 'String' && kind !== 'Number') ||
    (type.options.has('select') && !hasOption(type, 'select'))
  )
    return refuse(
      `\`${field}\` is not a plain id, text or number in the schema, so only the server can tell which documents a key matches.`,
      expression,
    );
  if (kind === 'String' && sourcesNaming(subject.project, 'collation', COLLATES).length > 0)
    return refuse(
      'The app gives a collection a collation, under which other spellings of a key match too.',
      expression,
    );
  return fits(value, kind)
    ? { field, expression, value, kind }
    : refuse(
        `${excerpt(expression)} is not stored as the ${kind} that \`${field}\` is, so Mongoose has to convert or reject each key.`,
        expression,
      );
}
