import type { RoundTripRecord } from '../../recording/records';
import type { Activity, Run } from './activity';
import { filterOf, statementOf } from './templates';

export interface GuessedParent {
  run: Run;
  /** The parent's column that seems to hold the keys, or empty. */
  path: string;
}

/**
 * Spans hold no replies, so nothing shows where a loop's keys came from. This takes the latest earlier read whose
 * columns fit by name, and failing that the latest one that is no loop itself.
 */
export function guessParent(loop: Run, { runs, settings }: Activity): GuessedParent | undefined {
  const candidates = runs
    .filter((run) => run.shape.access === 'read' && run.shape.collection && firstOf(run).index < firstOf(loop).index)
    .reverse();
  const once = candidates.filter(({ commands }) => commands.length < settings.thresholds.repeats);
  const lists = once.filter((run) => (firstOf(run).rows ?? Infinity) > 1);

  const keys = Object.keys(filterOf(loop.shape));
  const attributes = [...(loop.site.line?.code.matchAll(/\.(\w+)/g) ?? [])].map(([, name]) => `${name}_id`);
  const selecting = (columns: string[]) => (run: Run) => columns.find((column) => selects(run, column));
  const fits = [
    (run: Run) => (keys.includes(`${modelOf(run.shape.collection)}_id`) ? 'id' : undefined),
    ...(keys.includes('id') ? [selecting([`${modelOf(loop.shape.collection)}_id`]), selecting(attributes)] : []),
  ];
  for (const pathIn of fits) {
    const run = [...lists, ...candidates].find(pathIn);
    if (run) return { run, path: pathIn(run) ?? '' };
  }
  return lists[0] && { run: lists[0], path: '' };
}

/** `library_book` and `books` both hold a `book`. */
export function modelOf(table: string): string {
  const name = table.split('_').at(-1) ?? '';
  return table.includes('_') ? name : name.replace(/s$/, '');
}

function selects({ shape }: Run, column: string): boolean {
  const [columns = ''] = statementOf(shape)?.split(/\bFROM\b/i) ?? [];
  return columns.split(/\W+/).includes(column);
}

function firstOf({ commands }: Run): RoundTripRecord {
  return commands[0]!.roundTrip;
}
