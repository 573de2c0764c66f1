import { figuresOf, type ProofView, type ProvedRoute } from './verification-proof';

/** For a pull request, which many may read: it names routes, and holds no URL and nothing of an answer. */
export function pullRequestText({ title, findings, headline, routes, notes }: ProofView): string {
  const found = findings.map(
    ({ message, rule, where }) => `- ${text(message)} (${[rule, where ?? []].flat().map(code).join(', ')})`,
  );
  const remarks = routes.flatMap((route) => route.notes.map((note) => `- ${code(route.name)}: ${text(note)}`));
  const paragraphs = [
    `### ${text(title)}`,
    found.join('\n'),
    `**${text(headline)}**`,
    routes.length > 0 &&
      ['| Request | Round trips | Time | Verdict |', '| --- | --- | --- | --- |', ...routes.map(rowOf)].join('\n'),
    [...new Set(remarks), ...notes.map((note) => `- ${text(note)}`)].join('\n'),
    'Measured by Roundtrip on the running app, before and after the change. Times are of single requests.',
  ];
  return `${paragraphs.filter(Boolean).join('\n\n')}\n`;
}

function rowOf({ name, before, after, verdict }: ProvedRoute): string {
  const time = after && [before, after].map(({ durationMs }) => `${durationMs.toFixed(1)} ms`).join(' → ');
  const cells = [
    code(name).replaceAll('|', '\\|'),
    after ? figuresOf(before, after) : before.roundTrips,
    time ?? '',
    verdict,
  ];
  return `| ${cells.join(' | ')} |`;
}

/** Also what a code host would make a mention, a reference or an emoji of. */
function text(words: string): string {
  return words
    .replace(/\s+/g, ' ')
    .replace(/[\\`*_[\]<>|~&$]/g, '\\$&')
    .replace(/[@#:](?=[\w/])/g, '$&\u200b');
}

function code(words: string): string {
  const longest = Math.max(0, ...(words.match(/`+/g) ?? []).map(({ length }) => length));
  const [fence, space] = ['`'.repeat(longest + 1), longest > 0 ? ' ' : ''];
  return `${fence}${space}${words.replace(/\s+/g, ' ')}${space}${fence}`;
}
