import { isObject, parseJson } from '../../recording/validate';

const NAME = '[A-Za-z_]\\w{0,80}';
const OPERATION = new RegExp(`(?:^|\\})\\s*(query|mutation|subscription)\\b\\s*(${NAME})?\\s*[({@]`, 'g');
const FIRST_FIELD = new RegExp(
  `^\\s*(?:(?:query|mutation|subscription)\\b[^{]*)?\\{\\s*(?:${NAME}\\s*:\\s*)?(${NAME})`,
);

/**
 * `query Inbox`, or `query { posts }` for one without a name. It is read from the request itself,
 * so it works with every GraphQL server.
 */
export function graphqlOperation(url: string, body: Buffer | undefined): string | undefined {
  const fields = fieldsOf(url, body);
  const first: unknown = Array.isArray(fields) ? fields[0] : fields;
  const { query, operationName, extensions } = isObject(first) ? first : ({} as Record<string, unknown>);
  if (typeof query !== 'string') {
    const isPersisted = isObject(extensions) ? 'persistedQuery' in extensions : typeof extensions === 'string';
    const isNamed = typeof operationName === 'string' && new RegExp(`^${NAME}$`).test(operationName);
    return isPersisted && isNamed ? `operation ${operationName}` : undefined;
  }
  // Anyone can send this text, so no pattern may have to backtrack over much of it.
  const document = query.replace(/"(?:[^"\\\n]|\\.)*"?|#.*/g, '').replace(/\s+/g, ' ');
  if (!document.includes('}')) return undefined;
  const operations = [...document.matchAll(OPERATION)];
  const [, kind = 'query', name] = operations.find((match) => match[2] === operationName) ?? operations[0] ?? [];
  if (name) return `${kind} ${name}`;
  const field = FIRST_FIELD.exec(document)?.[1];
  return field && `${kind} { ${field} }`;
}

function fieldsOf(url: string, body: Buffer | undefined): unknown {
  if (body?.includes('"query"') || body?.includes('"persistedQuery"')) return parseJson(body.toString());
  const search = /[?&](query|operationName)=/.test(url) && url.slice(url.indexOf('?'));
  return search && Object.fromEntries(new URLSearchParams(search));
}
