import ts from 'typescript';
import { type Draft, insertAt, replace } from '../../../../languages/javascript/edit/draft';
import { addArguments, addProperties } from '../../../../languages/javascript/edit/literals';
import { indentOf, quoted, styleOf } from '../../../../languages/javascript/edit/style';
import { excerpt, nameText, propertyOf, unwrap } from '../../../../languages/javascript/parsing/nodes';
import { modifierOf } from '../../../../languages/javascript/queries/queries';
import type { Query } from '../../../../languages/javascript/queries/store-syntax';
import type { Refusal } from '../../../../refactor/fix';
import { refuse } from '../../../../refactor/refactoring';
import type { Selection } from './fields';
import { literalOf, literalText } from './literals';
import { givenOptions, type LookUp, signedFields } from './look-up';

/** Why the look-up would never be answered from a copy, or could not be given the option that asks for it. */
export function whyNotFromCopy(query: Query): Refusal | undefined {
  const { driver, name, call, receiver, modifiers, built } = query;
  const instead = 'Take the prefetch instead.';
  if (givenOptions(query).some(([option]) => option === 'session'))
    return refuse(
      `A read in a session must see that session's writes, and copies follow only a commit. ${instead}`,
      call,
    );
  if (name === 'count' || modifierOf(query, 'count'))
    return refuse('Call `countDocuments` in place of `count`, and the embed can be made.', call);
  if (driver === 'mongoose') return undefined;
  const other = modifiers.find((link) => !/^(sort|limit|project)$/.test(link.name));
  if (other) return refuse(`A copy cannot follow \`${other.name}\` on a cursor. ${instead}`, other.call);
  if (/\/[/*]/.test(built.getSourceFile().text.slice(call.end, built.end)))
    return refuse(
      'The calls on this cursor become options. Move the comment between them, and the embed can be made.',
      call,
    );
  const isOfMongoose = query.store.schema || /\.collection$|onnection\.collection\(/.test(receiver.getText());
  return name === 'find' && isOfMongoose
    ? refuse(`Find with the model, not with ${excerpt(receiver)}, and the embed can be made.`, call)
    : undefined;
}

/**
 * The query names its fields, so that code which comes to need another one goes to the database for it. `from` is
 * the call that names the copy.
 */
export function writeRead(
  draft: Draft,
  query: Query,
  lookUp: LookUp,
  { fields, isNew }: Selection,
  from: string,
): void {
  const { call, built, driver } = query;
  const { projection, sort, limit } = lookUp;
  const style = styleOf(call.getSourceFile());
  const [names, hidden] = [fields.length > 0 ? fields : ['_id'], projection?.fields._id === 0 ? ['_id'] : []];
  const isWords = driver === 'mongoose' && !names.some((name) => /\s|^-/.test(name));
  const flags = Object.fromEntries([...names.map((name) => [name, 1]), ...hidden.map((name) => [name, 0])]);
  const selected = literalText(isWords ? [...names, ...hidden.map((name) => `-${name}`)].join(' ') : flags, style);
  if (driver === 'mongoose') {
    const gap = gapBeforeLastLink(query);
    if (isNew && projection) replace(draft, projection.node, selected);
    else if (isNew) insertAt(draft, call, call.end, `${gap}.select(${selected})`, [-1, 0]);
    return insertAt(draft, call, built.end, `${gap}.setOptions(${from})`, [-1, 1]);
  }
  // The copy is asked as the cursor is made, so what is chained on it becomes options.
  const options = call.arguments[1] && unwrap(call.arguments[1]);
  const wanted = { projection: isNew || projection ? flags : undefined, sort, limit };
  const entries = Object.entries(wanted).flatMap(([name, value]) => {
    const [given, text] = [propertyOf(options, name), literalText(value, style)];
    if (
      given &&
      (name !== 'projection' || isNew) &&
      given.getText() !== text &&
      !ts.isShorthandPropertyAssignment(given.parent)
    )
      replace(draft, given, text);
    return given || value === undefined ? [] : [`${name}: ${text}`];
  });
  if (options && ts.isObjectLiteralExpression(options)) addProperties(draft, options, [...entries, `...${from}`]);
  else addArguments(draft, call, [entries.length > 0 ? `{ ${entries.join(', ')}, ...${from} }` : from]);
  if (built !== call) replace(draft, call, '', call.end, built.end);
}

/** A chain with one call on each line stays so. */
function gapBeforeLastLink({ built, call }: Query): string {
  if (built === call || !ts.isPropertyAccessExpression(built.expression)) return '';
  const source = built.getSourceFile();
  const { expression, name } = built.expression;
  const isBroken = source.text.slice(expression.end, name.getStart()).includes('\n');
  return isBroken ? styleOf(source).lineEnd + indentOf(name) : '';
}

/** The projection of the parents' query, if it leaves out whatever it does not name. */
export function narrowSelectionOf(parent: Query): ts.Expression | Refusal | undefined {
  const given = givenOptions(parent).filter(([name]) => /^(select|project|projection)$/.test(name));
  for (const [, node] of given) {
    const [literal, fields] = [unwrap(node), signedFields(literalOf(node), 0)];
    if (fields && !Object.keys(fields).some((field) => fields[field] && !field.startsWith('+'))) continue;
    if (fields && !ts.isIdentifier(literal)) return literal;
    return refuse(
      `The copy has to be selected with the rows. Write the fields out in place of ${excerpt(node)}, and the embed can be made.`,
      node,
    );
  }
  return undefined;
}

export function addToSelection(draft: Draft, selection: ts.Expression, field: string): void {
  const style = styleOf(selection.getSourceFile());
  const isThere = ts.isObjectLiteralExpression(selection)
    ? selection.properties.some(({ name }) => nameText(name) === field)
    : selection.getText().includes(field);
  const drafted = draft.files.get(selection.getSourceFile())?.edits ?? [];
  if (
    isThere ||
    drafted.some(({ start, text }) => selection.pos < start && start < selection.end && text.includes(field))
  )
    return;
  if (ts.isObjectLiteralExpression(selection)) addProperties(draft, selection, [`${field}: 1`]);
  else if (ts.isArrayLiteralExpression(selection))
    insertAt(draft, selection, selection.elements.at(-1)?.end ?? selection.end - 1, `, ${quoted(field, style)}`);
  else insertAt(draft, selection, selection.end - 1, ` ${field}`);
}
