export interface Token {
  /** A `parameter` stands for a value that the span does not have. */
  type: 'word' | 'name' | 'value' | 'parameter' | 'symbol';
  /** As written. */
  text: string;
  /** A word in upper case, or a symbol. Empty for the other types. */
  word: string;
  /** A name or a text without its quotes, or a number. */
  value: string | number | boolean;
  followsSpace: boolean;
  /** How many brackets are open around it. */
  depth: number;
}

const BACKSLASHED = /mysql|mariadb|tidb|clickhouse|hive|spanner|bigquery|snowflake|redshift|datastore|cosmos|couchbase/;
const STANDARD = /postgres|cockroach|sqlite|oracle|mssql|sql_server|db2|h2|hsqldb|derby|cassandra|trino|hana/;
const TEXT_IN_DOUBLE_QUOTES = /mysql|mariadb|tidb|hive|spanner|bigquery|datastore|cosmos|couchbase/;
const MAY_PRECEDE_A_SIGN = /^([-(,=<>+*/]|[<>!]=|<>|AND|BETWEEN|THEN|ELSE|SELECT)$/;

/** Every quote and comment also ends with the text, so that a cut statement cannot pass a value off as words. */
function patternOf(hasBackslashes: boolean, hasBrackets: boolean): RegExp {
  const quoted = (quote: string, escapes: boolean): string =>
    escapes ? `${quote}(?:[^${quote}\\\\]+|\\\\[^]?|${quote}${quote})*${quote}?` : `(?:${quote}[^${quote}]*${quote}?)+`;
  const groups = [
    String.raw`\s+|--.*|/\*[^]*?(?:\*/|$)${hasBackslashes ? '|#.*' : ''}`,
    String.raw`[eE]${quoted("'", true)}|[nN]?[qQ]'[^][^]*?(?:[\]})>!|#]'|$)|[nNxXbB]?${quoted("'", hasBackslashes)}|\$([A-Za-z_]\w*|)\$[^]*?(?:\$\3\$|$)`,
    `${quoted('"', hasBackslashes)}|${quoted('`', false)}${hasBrackets ? String.raw`|\[[^\]]*\]?` : ''}`,
    String.raw`\?\d*|\$\d+|%s|%\(\w+\)s|(?<!:):\w+|(?<!@)@\w+`,
    String.raw`[\da-fA-F]{8}(?:-[\da-fA-F]{4}){3}-[\da-fA-F]{12}|\d[\w.]*(?:(?<=[eE])[+-]\d+)?`,
    String.raw`[A-Za-z_\x80-\uffff][\w$\x80-\uffff]*`,
    '[<>!]=|<>|[^]',
  ];
  return new RegExp(` ?(?:${groups.map((group) => `(${group})`).join('|')})`, 'y');
}

const PATTERNS = {
  backslashes: patternOf(true, false),
  brackets: patternOf(false, true),
  plain: patternOf(false, false),
};

/** Comments are dropped, since they may hold anything. */
export function tokensOf(statement: string, system: string): Token[] {
  const hasBackslashes = BACKSLASHED.test(system);
  const hasBrackets = /sqlite|mssql|sql_server/.test(system);
  const pattern = PATTERNS[hasBackslashes ? 'backslashes' : hasBrackets ? 'brackets' : 'plain'];
  // In a dialect that we do not know, there is no telling where a text with `\'` in it ends.
  const doubt = hasBackslashes || STANDARD.test(system) ? -1 : statement.search(/\\['"]/);
  const text = doubt < 0 ? statement : statement.slice(0, doubt);
  const tokens: Token[] = [];
  let followsSpace = false;
  let depth = 0;
  pattern.lastIndex = 0;
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
    const { 0: whole, 1: space, 2: quotedText, 4: quotedName, 5: parameter, 6: number, 7: word, 8: symbol } = match;
    const written = word ?? symbol ?? quotedName ?? quotedText ?? parameter ?? number ?? '';
    followsSpace ||= whole.length > written.length;
    if (space) continue;
    if (written === ')') depth--;
    const token: Token = { type: 'symbol', text: written, word: '', value: written, followsSpace, depth };
    if (written === '(') depth++;
    if (word) {
      token.word = word.toUpperCase();
      token.type = token.word === 'TRUE' || token.word === 'FALSE' ? 'value' : 'word';
      if (token.type === 'value') token.value = token.word === 'TRUE';
    } else if (quotedName) {
      token.value = written.slice(1, -1);
      const isText = written[0] === '"' && isTextHere(system, tokens.at(-1), text[pattern.lastIndex]);
      token.type = isText ? 'value' : 'name';
    } else if (parameter || written === "'?'") {
      token.type = 'parameter';
    } else if (quotedText) {
      token.type = 'value';
      token.value = written.slice(written.indexOf("'") + 1, -1).replaceAll("''", "'");
    } else if (number) {
      token.type = 'value';
      const sign = tokens.at(-1)?.word === '-' && MAY_PRECEDE_A_SIGN.test(tokens.at(-2)?.word ?? '') && tokens.pop();
      if (sign) Object.assign(token, { text: `-${written}`, followsSpace: sign.followsSpace });
      token.value = written.length <= 15 && Number.isFinite(Number(token.text)) ? Number(token.text) : token.text;
    } else token.word = written;
    tokens.push(token);
    followsSpace = false;
  }
  return tokens;
}

/** SQLite, for one, takes double quotes for a text where they name nothing. */
function isTextHere(system: string, previous: Token | undefined, following: string | undefined): boolean {
  if (following === '.' || previous?.word === '.' || /^(FROM|INTO|UPDATE|JOIN)$/.test(previous?.word ?? ''))
    return false;
  if (TEXT_IN_DOUBLE_QUOTES.test(system)) return true;
  return !/postgres|cockroach|oracle/.test(system) && /^([<>!]?=|<>?|>|I?LIKE)$/.test(previous?.word ?? '');
}

export function isValue(token: Token | undefined): token is Token {
  return token?.type === 'value' || token?.type === 'parameter';
}

export function isName(token: Token | undefined): token is Token {
  return token?.type === 'word' || token?.type === 'name';
}
