import { groupBy } from '../../platform/group-by';
import type { Activity, Command } from '../evidence/activity';
import { PAUSE_MS } from '../evidence/pauses';
import { formatCount } from '../evidence/repeats';
import type { Rule } from '../rule';

/**
 * The same query with the same values, with no write between.
 *
 *     for (const post of posts) await Team.findOne({ name: 'Editors' });
 */
export const duplicateQuery: Rule = {
  name: 'duplicate-query',
  summary: 'The same query runs again with the same values, with no write between.',
  explanation: 'The app asks the same question again, though nothing was written in between.',
  severity: 'warning',
  isAboutLoop: true,
  check(activity, earlier) {
    const absorbed = new Set(earlier.filter(({ rule }) => rule.name === 'n-plus-one').map(({ site }) => site.key));
    const repeats = repeatsIn(activity).filter(({ repeat }) => !absorbed.has(repeat.site.key));
    return [...groupBy(repeats, ({ repeat }) => `${repeat.site.key} ${repeat.shape.id}`).values()].flatMap((group) => {
      const [first] = group;
      if (!first || group.every(isPoll)) return [];
      const { site, shape } = first.repeat;
      // As for `n-plus-one`, two calls of one function are not a loop.
      if (group.length === 1 && !site.loop && first.earlier.site.key === site.key) return [];
      const commands = [...new Set(group.flatMap(({ earlier: before, repeat }) => [before, repeat]))];
      const related = first.earlier.site.key === site.key ? undefined : first.earlier.site.place;
      const message = `The same query on ${shape.collection} ran ${formatCount(commands.length)} times, with no write between`;
      return [{ site, collection: shape.collection, commands, message, related }];
    });
  },
};

interface Repeat {
  earlier: Command;
  repeat: Command;
}

function repeatsIn({ commands }: Activity): Repeat[] {
  const latest = new Map<string, Command>();
  const repeats: Repeat[] = [];
  for (const repeat of commands) {
    const { shape, roundTrip } = repeat;
    if (shape.access !== 'read') latest.clear();
    const isRandom =
      shape.command === 'aggregate' && /"\$(sample|rand|changeStream)/.test(JSON.stringify(shape.template));
    const isComparable = roundTrip.valuesDigest !== undefined || roundTrip.values?.length === 0;
    if (shape.access !== 'read' || !shape.collection || roundTrip.error || isRandom || !isComparable) continue;
    const key = `${shape.database}.${shape.collection} ${shape.command} ${templateText(shape)} ${roundTrip.valuesDigest}`;
    const earlier = latest.get(key);
    // What `populate` sends is out of the user's hands, and `wasted-prefetch` covers fetching it again.
    if (earlier && shape.operation !== 'populate') repeats.push({ earlier, repeat });
    latest.set(key, repeat);
  }
  return repeats;
}

const templateTexts = new WeakMap<object, string>();

function templateText(shape: Command['shape']): string {
  const text = templateTexts.get(shape) ?? JSON.stringify(shape.template);
  templateTexts.set(shape, text);
  return text;
}

function isPoll({ earlier, repeat }: Repeat): boolean {
  const { loop, line } = repeat.site;
  if (earlier.site.place?.line !== repeat.site.place?.line) return false;
  if (line?.loop) return line.loop.kind !== 'rows';
  if (loop) return loop.kind === 'while' || /\b(sleep|delay|wait|pause|setTimeout)\w*\(/.test(loop.body.getText());
  const pauseMs = repeat.roundTrip.startMs - earlier.roundTrip.startMs - earlier.roundTrip.durationMs;
  return pauseMs >= PAUSE_MS && repeat.roundTrip.index === earlier.roundTrip.index + 1;
}
