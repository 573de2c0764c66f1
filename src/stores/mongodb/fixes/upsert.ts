import ts from 'typescript';
import { claim, removeStatement, replace } from '../../../languages/javascript/edit/draft';
import { indentOf, styleOf } from '../../../languages/javascript/edit/style';
import { mayAct } from '../../../languages/javascript/effects/purity';
import {
  descendants,
  excerpt,
  lastName,
  nameText,
  propertyOf,
  unwrap,
  valueOfProperty,
} from '../../../languages/javascript/parsing/nodes';
import type { Project } from '../../../languages/javascript/parsing/project';
import type { Query } from '../../../languages/javascript/queries/store-syntax';
import { variableOf } from '../../../languages/javascript/queries/usage';
import type { Refusal } from '../../../refactor/fix';
import { type Refactoring, refuse } from '../../../refactor/refactoring';
import { guardedInsertOf } from '../rules/check-then-insert';
import { fieldOfSchema } from '../source/schemas';
import { whySchemaForbids } from './bulk/bulkable';

/**
 *     if (!(await products.findOne({ sku })))           await products.updateOne(
 *       await products.insertOne({ sku, stock: 0 });  →   { sku }, { $setOnInsert: { sku, stock: 0 } }, { upsert: true });
 */
export const upsert: Refactoring = {
  kind: 'upsert',
  rule: 'check-then-insert',
  isPreferred: true,
  promise: 'An existing document is left alone, and a new one gets the same fields, though perhaps in another order.',
  title: ({ collection }) => `Replace the look-up and insert in ${collection} with an upsert`,
  prepare({ project, finding, path: { query } }) {
    const { guard, insert } = guardedInsertOf(project, query) ?? {};
    const declaration = variableOf(query)?.parent;
    const [filter, document] = [query, insert].map((step) => step?.call.arguments[0] && unwrap(step.call.arguments[0]));
    const hasOptions = [query, insert].some(
      (step) =>
        step && (step.call.arguments.length !== 1 || step.modifiers.some(({ name }) => !/^(lean|select)$/.test(name))),
    );
    if (!guard || !insert || !filter || !document || !isWrittenOut(filter) || !isWrittenOut(document) || hasOptions) {
      return refuse(
        'The filter and the new document must both be written out, with no options, to be sure that an upsert does the same.',
        query.call,
      );
    }
    const statement = declaration?.parent;
    if (
      statement &&
      (!ts.isVariableStatement(statement) ||
        statement.declarationList.declarations.length > 1 ||
        statement.end !== guard.pos)
    ) {
      return refuse('Other code runs between the look-up and the insert. Move it, and the fix can be made.', guard);
    }
    const refusal =
      whyNotSame(filter, document) ??
      (query.driver === 'mongoose' ? whyModelDiffers(project, query, insert, document) : undefined);
    if (refusal) return refusal;

    return {
      roundTripsLeft: finding.count,
      write(draft) {
        if (!claim(draft, query.call) || !claim(draft, insert.call)) return;
        const { lineEnd, semicolon, indent } = styleOf(guard.getSourceFile());
        const newLine = lineEnd + indentOf(guard);
        const args = [filter.getText(), `{ $setOnInsert: ${document.getText()} }`, '{ upsert: true }'];
        const list =
          newLine.length + query.receiver.getWidth() + args.join().length < 95
            ? args.join(', ')
            : args.map((text) => `${newLine}${indent}${text},`).join('') + newLine;
        const comments = commentsIn(guard, [filter, document]).map((comment) => comment + newLine);
        replace(draft, guard, `${comments.join('')}await ${query.receiver.getText()}.updateOne(${list})${semicolon}`);
        if (statement && ts.isVariableStatement(statement)) removeStatement(draft, statement);
      },
    };
  },
};

function isWrittenOut(node: ts.Expression): node is ts.ObjectLiteralExpression {
  return (
    ts.isObjectLiteralExpression(node) &&
    node.properties.every((property) => valueOfProperty(property) && /^[^.$]+$/.test(nameText(property.name) ?? ''))
  );
}

/** An upsert stores the filter's values too, and works out the document even when there is nothing to insert. */
function whyNotSame(filter: ts.ObjectLiteralExpression, document: ts.ObjectLiteralExpression): Refusal | undefined {
  const keys = filter.properties.flatMap((property) => valueOfProperty(property) ?? []);
  const odd = filter.properties.find((property) => {
    const value = valueOfProperty(property);
    return (
      !value ||
      ts.isObjectLiteralExpression(value) ||
      !isInert(value, keys, true) ||
      propertyOf(document, nameText(property.name) ?? '')?.getText() !== value.getText()
    );
  });
  if (odd)
    return refuse(
      `The look-up tests ${excerpt(odd)}, which the new document does not have as it is, so an upsert would store something else.`,
      odd,
    );
  const risky = document.properties
    .flatMap((property) => valueOfProperty(property) ?? [])
    .find((value) => !isInert(value, keys, false));
  return (
    risky &&
    refuse(
      `${excerpt(risky)} would be worked out even when the document exists, and may throw or do something. Put it in a variable first.`,
      risky,
    )
  );
}

function isInert(value: ts.Expression, keys: ts.Expression[], isKey: boolean): boolean {
  const isAccess = (node: ts.Node) => ts.isPropertyAccessExpression(node) || ts.isElementAccessExpression(node);
  // `a.b.c` cannot throw if the filter has just read `a.b.d`.
  const isReached = (owner: string) => keys.some((key) => key.getText().startsWith(`${owner}.`));
  const acts = descendants(value, mayAct).some(
    (node) => !/^(new Date\(\)|Date\.now\(\)|-\d+)$/.test(node.getText()) || isKey,
  );
  return (
    !acts &&
    (isKey ||
      descendants(value, isAccess).every(
        (node) => node.getText() === 'Date.now' || isReached(node.expression.getText()),
      ))
  );
}

/** `create` validates and fills in a whole document, and an upsert does so only for plain fields. */
function whyModelDiffers(
  project: Project,
  lookUp: Query,
  insert: Query,
  document: ts.ObjectLiteralExpression,
): Refusal | undefined {
  const hooked = [lookUp, insert, { ...insert, name: 'updateOne' }]
    .map((query) => whySchemaForbids(project, query))
    .find(Boolean);
  const [definition, options] = insert.store.schema?.arguments ?? [];
  const isPlainField = (property: ts.ObjectLiteralElementLike) => {
    const name = nameText(property.name) ?? '';
    const field = fieldOfSchema(insert.store, name);
    const rules =
      field && ts.isObjectLiteralExpression(field) ? field.properties.map((rule) => nameText(rule.name)) : [];
    const [type, given] = [field && lastName(propertyOf(field, 'type') ?? field), propertyOf(document, name)];
    // A value that might not fit would fail with another error, and even when the document exists.
    const fits =
      !given ||
      propertyOf(lookUp.call.arguments[0], name) ||
      { String: /^['"].+['"]$/, Number: /^-?[\d.]+$/, Boolean: /^(true|false)$/, Date: /Date/ }[type ?? '']?.test(
        given.getText(),
      );
    const isMet = !rules.includes('required') || (given && ts.isLiteralExpression(given));
    return (
      type !== undefined &&
      fits &&
      isMet &&
      rules.every((rule) => /^(type|ref|index|unique|required)$/.test(rule ?? ''))
    );
  };
  const isPlain =
    definition && ts.isObjectLiteralExpression(definition) && !options && definition.properties.every(isPlainField);
  return (
    hooked ??
    (isPlain
      ? undefined
      : refuse(
          '`create` validates the document and fills in its defaults, which an upsert would not do in the same way. Write the upsert by hand.',
          insert.call,
        ))
  );
}

function commentsIn(statement: ts.Statement, kept: ts.Node[]): string[] {
  const { text } = statement.getSourceFile();
  const tokens = (node: ts.Node): ts.Node[] =>
    node.getChildCount() > 0 && !kept.includes(node) ? node.getChildren().flatMap(tokens) : [node];
  const gaps = tokens(statement)
    .slice(1)
    .map((token) => text.slice(token.pos, token.getStart()).trim());
  return gaps.filter(Boolean);
}
