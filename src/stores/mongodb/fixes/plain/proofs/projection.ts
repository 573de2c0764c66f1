import ts from 'typescript';
import {
  nameText,
  propertyOf,
  stringOf,
  unwrap,
  valueOfProperty,
} from '../../../../../languages/javascript/parsing/nodes';
import type { Query } from '../../../../../languages/javascript/queries/store-syntax';

/** The expressions that say which fields a query fetches. */
export function projectionsOf({ call, driver, modifiers, name }: Query): ts.Expression[] {
  const [, second, third] = name.startsWith('find') ? call.arguments : [];
  const options = driver === 'native' ? second : third;
  const isOpaque = options && !(ts.isObjectLiteralExpression(options) && options.properties.every(valueOfProperty));
  const given = [
    driver === 'native' ? undefined : second,
    isOpaque ? options : propertyOf(options, 'projection'),
    ...modifiers.filter((link) => /^(select|project(ion)?)$/.test(link.name)).map((link) => link.call.arguments[0]),
  ];
  return given.flatMap((node) => (node && !/^(null|undefined)$/.test(node.getText()) ? node : []));
}

/** Whether a query's documents have a field, whole. Undefined if its projection is not written out. */
export function showsField(query: Query, field: string): boolean | undefined {
  const flags = projectionsOf(query).map(flagsOf);
  if (flags.includes(undefined)) return undefined;
  const entries = flags.flatMap((list) => list ?? []);
  const own = entries.findLast(([name]) => name === field);
  if (entries.some(([name]) => name.startsWith(`${field}.`))) return false;
  return own ? own[1] : field === '_id' || !entries.some(([, isShown]) => isShown);
}

function flagsOf(given: ts.Expression): [field: string, isShown: boolean][] | undefined {
  const node = unwrap(given);
  const words = ts.isArrayLiteralExpression(node) ? node.elements.map(stringOf) : stringOf(node)?.split(/\s+/);
  if (words) {
    if (words.includes(undefined)) return undefined;
    // `+field` only lifts the schema's `select: false`.
    return words.flatMap((word = '') =>
      /^(\+|$)/.test(word) ? [] : [[word.replace(/^-/, ''), !word.startsWith('-')]],
    );
  }
  if (!ts.isObjectLiteralExpression(node)) return undefined;
  const entries = node.properties.map((property) => [nameText(property.name), valueOfProperty(property)?.getText()]);
  const isFlat = entries.every(([name, flag = '']) => name !== undefined && /^(0|1|true|false)$/.test(flag));
  return isFlat ? entries.map(([name = '', flag]) => [name, flag === '1' || flag === 'true']) : undefined;
}

/** The paths that a query populates. Undefined if they are not written out. */
export function populatedBy({ modifiers, call }: Query): string[] | undefined {
  if (/\bpopulate\b/.test(call.arguments[2]?.getText() ?? '')) return undefined;
  const paths = modifiers
    .filter(({ name }) => name === 'populate')
    .flatMap(
      ({
        call: {
          arguments: [first],
        },
      }) => (first && ts.isArrayLiteralExpression(first) ? first.elements : [first]),
    )
    .map((node) => stringOf(propertyOf(node, 'path') ?? node));
  return paths.includes(undefined) ? undefined : paths.flatMap((path = '') => path.split(/\s+/));
}
