// What the editor's assistant reads. Every text is bounded, since a model's context is small and a recording is not.
import type { FindingCard, Lane, Link, RequestDetail, RequestRow } from './view/model';
import { counted, printable } from './words';

const MOST = { findings: 15, routes: 15, lanes: 60, lineCharacters: 600, characters: 16_000 };

export function findingsText(title: string, cards: FindingCard[], rows: RequestRow[], notices: string[]): string {
  const worstByRoute = new Map<string, RequestRow>();
  for (const row of rows)
    if (row.roundTrips >= (worstByRoute.get(row.name)?.roundTrips ?? 0)) worstByRoute.set(row.name, row);
  const routes = [...worstByRoute.values()].sort((a, b) => b.roundTrips - a.roundTrips);
  const ordered = cards.toSorted((a, b) => Number(a.isStale) - Number(b.isStale));
  return textOf([
    `${title}: ${counted(rows.length, 'request')}, ${counted(cards.length, 'finding')}.`,
    ...notices.slice(0, 3).map((notice) => `Note: ${notice}`),
    ...(routes.length > 0 ? ['', 'The request of each route that made the most round trips:'] : []),
    ...first(MOST.routes, routes, (row) => [`- ${rowText(row)}`], 'routes'),
    ...first(MOST.findings, ordered, cardLines, 'findings. Ask for one route to see them'),
  ]);
}

export function timelineText({ row, time, lanes, stacks }: RequestDetail): string {
  const laneLine = (lane: Lane): string[] => {
    const [step] = lane.steps;
    const failures = lane.steps.filter(({ error }) => error).length;
    const parent = lane.parent && `${lane.parent.isGuess ? 'keys guessed to come' : 'keys'} from ${lane.parent.path}`;
    const site = stacks[step?.stack ?? NaN]?.[0];
    const facts = [
      `${lane.label}${lane.steps.length > 1 ? ` × ${lane.steps.length}` : ''}`,
      lane.service && `in ${lane.service}`,
      ms(lane.durationMs),
      lane.pace,
      lane.steps.length === 1 && step?.rows !== undefined && counted(step.rows, 'row'),
      failures > 0 && `${failures} failed`,
      parent,
      site && `at ${site.label}`,
      lane.finding && `finding ${lane.finding}`,
    ];
    return [`+${ms(step?.startMs ?? 0)}  ${facts.filter(Boolean).join(', ')}`];
  };
  return textOf([
    rowText(row),
    `Database ${ms(time.databaseMs)}, waiting for the pool ${ms(time.poolWaitMs)}, outgoing HTTP ${ms(time.httpMs)}, app ${ms(time.appMs)}.`,
    '',
    ...first(MOST.lanes, lanes, laneLine, 'rows of the timeline'),
  ]);
}

export function bounded(text: string): string {
  if (text.length <= MOST.characters) return text;
  const kept = text.slice(0, text.lastIndexOf('\n', MOST.characters) + 1 || MOST.characters);
  return `${kept}(Cut here: ${counted(text.length - kept.length, 'more character')}.)`;
}

function cardLines(card: FindingCard): string[] {
  const heading = `Finding ${card.id} (${card.severity}, ${card.rule}): ${card.message}`;
  if (card.isStale) return ['', heading, '  Its code has changed since the recording.'];
  const at = (role: string, link: Link | undefined): string[] => (link ? [`${role}: ${link.label}`] : []);
  const { worst } = card;
  const details = [
    ...at('Query', card.query),
    ...at('Loop', card.loop),
    ...at(card.isParentGuessed ? 'Keys from (a guess)' : 'Keys from', card.parent),
    ...(worst
      ? [`Worst in request ${worst.id}: ${counted(worst.roundTrips, worst.noun)}, ${ms(worst.durationMs)}`]
      : []),
    ...card.evidence,
    ...(card.advice ? [`Advice: ${card.advice}`] : []),
    ...card.fixes.map(({ kind, title, roundTripsLeft, refusal }) =>
      refusal
        ? `Fix "${kind}" is refused: ${refusal.reason}`
        : `Fix "${kind}": ${title}${worst ? `, which leaves ${counted(roundTripsLeft, 'round trip')}` : ''}.`,
    ),
  ];
  return ['', heading, ...details.map((detail) => `  ${detail}`)];
}

function rowText({ id, name, status, roundTrips, totalMs }: RequestRow): string {
  return `Request ${id}, ${name} (${status}): ${counted(roundTrips, 'round trip')} in ${ms(totalMs)}`;
}

function first<Item>(most: number, items: Item[], linesOf: (item: Item) => string[], rest: string): string[] {
  const more = items.length > most ? [`(${items.length - most} more ${rest}.)`] : [];
  return [...items.slice(0, most).flatMap(linesOf), ...more];
}

/** A name from a recording stays on its line, so that it cannot pass for a line of ours. */
function textOf(lines: string[]): string {
  const cut = (line: string): string =>
    line.length > MOST.lineCharacters ? `${line.slice(0, MOST.lineCharacters)}…` : line;
  return bounded(lines.map((line) => printable(cut(line))).join('\n'));
}

function ms(value: number): string {
  return `${value.toFixed(1)} ms`;
}
