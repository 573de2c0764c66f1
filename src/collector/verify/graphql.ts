import { REDACTED } from '../../recording/records';
import { isOpaque, isSecretName } from '../../recording/secrets';
import { isObject, isShallow, parseJson } from '../../recording/validate';

/** Strings, comments, names and numbers, and any other character by itself. A string that is not closed runs to the end. */
const TOKEN = /"""(?:\\"""|[^])*?(?:"""|$)|"(?:[^"\\]|\\[^])*"?|#.*|\$?\w+(?:\.\d\w*)?|[^]/g;

/** The request's name tells of the first operation only, and a body can hold several. */
export function holdsOnlyQueries(body: string): boolean {
  return [parseJson(body)]
    .flat()
    .every((one) => isObject(one) && typeof one.query === 'string' && !outside(one.query).some(isNotQuery));
}

/** What a recording may keep of a body: its queries and their variables, with `REDACTED` for each secret. */
export function scrubGraphql(body: string): string | undefined {
  const parsed = parseJson(body);
  if (!holdsOnlyQueries(body) || !isShallow(parsed)) return undefined;
  return JSON.stringify(Array.isArray(parsed) ? parsed.map(scrubOperation) : scrubOperation(parsed));
}

function isNotQuery(word: string): boolean {
  return word === 'mutation' || word === 'subscription';
}

/** The tokens of a document that are not in braces. */
function outside(document: string): string[] {
  let depth = 0;
  return tokensOf(document).filter((token) => (depth += Number(token === '{') - Number(token === '}')) === 0);
}

function tokensOf(document: string): string[] {
  return (document.match(TOKEN) ?? []).filter((token) => token[0] !== '#');
}

/** `extensions` are left out, since they may hold anything. */
function scrubOperation(operation: unknown): object {
  const { query, operationName, variables } = operation as Record<string, unknown>;
  const tokens = tokensOf(query as string);
  const secretVariables = new Set<string>();
  // A variable's default comes before the use that shows it to be a secret, so the first pass only finds those.
  scrubDocument(tokens, secretVariables);
  const document = scrubDocument(tokens, secretVariables);
  const scrubbed = isObject(variables)
    ? mapValues(variables, (value, name) => scrubValue(value, isSecretName(name) || secretVariables.has(`$${name}`)))
    : scrubValue(variables, true);
  return { query: document, operationName: scrubValue(operationName, false), variables: scrubbed };
}

/** A value is a secret by its looks, by its name, or by the name of a field or input that it is given to. */
function scrubDocument(tokens: string[], secretVariables: Set<string>): string {
  const levels: { isSecret: boolean; holdsValues: boolean }[] = [];
  let isSecret = false;
  let previous = '';
  const scrubbed = tokens.map((token) => {
    if (/^[\s,]$/.test(token)) return token;
    const before = previous;
    previous = token;
    const level = levels.at(-1) ?? { isSecret: false, holdsValues: false };
    if (token === '(') levels.push({ isSecret: levels.length > 0 && isSecretName(before), holdsValues: true });
    else if (token === '[' || token === '{') levels.push({ ...level, isSecret: level.holdsValues && isSecret });
    else if (/^[)\]}]$/.test(token)) isSecret = levels.pop()?.isSecret ?? false;
    else if (token === ':') isSecret = level.isSecret || isSecretName(before) || secretVariables.has(before);
    else if (token[0] === '$' && isSecret && levels.length > 1) secretVariables.add(token);
    else if (/^["\d]/.test(token) && (isSecret || isOpaque(token.replaceAll('"', '')))) return `"${REDACTED}"`;
    return token;
  });
  return scrubbed.join('');
}

function scrubValue(value: unknown, isSecret: boolean): unknown {
  if (Array.isArray(value)) return value.map((item) => scrubValue(item, isSecret));
  if (isObject(value)) return mapValues(value, (inner, name) => scrubValue(inner, isSecret || isSecretName(name)));
  if (typeof value === 'string') return isSecret || isOpaque(value) ? REDACTED : value;
  return typeof value === 'number' && isSecret ? REDACTED : value;
}

function mapValues(object: object, change: (value: unknown, name: string) => unknown): object {
  return Object.fromEntries(Object.entries(object).map(([name, value]) => [name, change(value, name)]));
}
