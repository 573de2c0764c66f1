import ts from 'typescript';
import { claim } from '../../../languages/javascript/edit/draft';
import { addArguments, addProperties } from '../../../languages/javascript/edit/literals';
import { propertyName, styleOf } from '../../../languages/javascript/edit/style';
import { excerpt, lastName, propertyOf, unwrap } from '../../../languages/javascript/parsing/nodes';
import type { Project } from '../../../languages/javascript/parsing/project';
import type { Query } from '../../../languages/javascript/queries/store-syntax';
import type { Refusal } from '../../../refactor/fix';
import { type Refactoring, refuse } from '../../../refactor/refactoring';
import { type AppTest, appTestsOf } from '../rules/filter-in-app';
import { fieldOfSchema, runsFor } from '../source/schemas';
import { allPartsOf } from '../source/write-parts';

/**
 * The app's own test stays, because the server's is wider: it also matches a list that holds the value.
 *
 *     const all = await Comment.find();                →     const all = await Comment.find({ hidden: true });
 *     all.filter((comment) => comment.hidden === true)       all.filter((comment) => comment.hidden === true)
 */
export const filterInQuery: Refactoring = {
  kind: 'filter-in-query',
  rule: 'filter-in-app',
  isPreferred: true,
  promise:
    "The same rows, provided that stored values have the schema's types. Without a sort, their order is the server's choice, as before.",
  title: ({ collection }) => `Make the test in the query on ${collection}`,
  prepare({ project, finding, path: { query } }) {
    const { call } = query;
    const filter = call.arguments[0] && unwrap(call.arguments[0]);
    if (filter && (!ts.isObjectLiteralExpression(filter) || filter.properties.some(ts.isSpreadAssignment))) {
      return refuse('The filter is not written out here. Add the test to it by hand.', filter);
    }
    const tests = appTestsOf(query);
    const refusal = whyHooksForbid(project, query) ?? tests.map((test) => whyNotSame(query, test)).find(Boolean);
    if (refusal) return refusal;
    const style = styleOf(call.getSourceFile());
    const entries = [
      ...new Map(
        tests.map(({ field, value }) => [field, `${propertyName(field, style)}: ${value?.getText() ?? 'true'}`]),
      ).values(),
    ];
    return {
      roundTripsLeft: finding.count,
      write(draft) {
        if (!claim(draft, call)) return;
        if (filter) addProperties(draft, filter, entries);
        else addArguments(draft, call, [`{ ${entries.join(', ')} }`]);
      },
    };
  },
};

function whyHooksForbid(project: Project, { driver, store, call, built }: Query): Refusal | undefined {
  if (/\btransform\b|\borFail\b|\bgetters\b|\bproject(ion)?\b.*['"]\$/s.test(built.getText())) {
    return refuse(
      'The query changes or checks its rows after they are fetched, so fewer rows could give another answer.',
      call,
    );
  }
  if (driver === 'native') return undefined;
  if (!store.schema)
    return refuse(
      'The schema cannot be read from here, so a default or a getter may give the field its value. Add the test to the query by hand.',
      call,
    );
  const { parts, opaque } = allPartsOf(project, store.schema);
  const hook =
    parts.flatMap(({ hooks }) => hooks).find((candidate) => runsFor(candidate, 'find') || runsFor(candidate, 'init'))
      ?.call ?? opaque;
  return (
    hook &&
    refuse(
      `${excerpt(hook)} may change the filter or the rows. Add the test to the query by hand if it does not.`,
      hook,
    )
  );
}

function whyNotSame({ driver, store }: Query, { node, field, value }: AppTest): Refusal | undefined {
  const type =
    !value || /^(true|false)$/.test(value.getText())
      ? 'Boolean'
      : ts.isStringLiteralLike(value)
        ? 'String'
        : ts.isNumericLiteral(value)
          ? 'Number'
          : undefined;
  if (!type)
    return refuse(
      `${excerpt(node)} compares with a variable, which the server would treat differently if it is missing or an object. Check it, and add it to the query by hand.`,
      node,
    );
  if (driver === 'native')
    return value
      ? undefined
      : refuse(`${excerpt(node)} is true for many values. Compare it with one, and the fix can be made.`, node);
  const definition = fieldOfSchema(store, field);
  const declared = definition && lastName(propertyOf(definition, 'type') ?? definition);
  const option = ['default', 'get', 'set', 'lowercase', 'uppercase', 'trim', 'alias', 'select'].find((name) =>
    propertyOf(definition, name),
  );
  const isHarmlessDefault =
    option === 'default' &&
    /^(false|true|'[^']*'|"[^"]*"|\d+)$/.test(propertyOf(definition, 'default')?.getText() ?? '') &&
    definition?.getText().match(/\b(get|set|lowercase|uppercase|trim|alias|select)\b/) === null &&
    propertyOf(definition, 'default')?.getText().replaceAll('"', "'") !==
      (value?.getText() ?? 'true').replaceAll('"', "'");
  if (declared === type && (!option || isHarmlessDefault)) return undefined;
  return refuse(
    `The schema ${option ? `gives ${field} a \`${option}\`` : `does not declare ${field} as a ${type}`}, so the app may see another value than the server does.`,
    definition ?? node,
  );
}
