import { diffArrays } from 'diff';
import { isObject, parseJson } from '../../recording/validate';
import type { Difference } from '../../recording/verification';

export interface Comparison {
  differences: Difference[];
  /** Places where two answers of the changed app differ from each other too. */
  varying: string[];
  /** Whether any part was equal, and not merely excused as varying. */
  hasEqualPart: boolean;
}

const ABSENT = '(absent)';
const MOST_CHARACTERS = 120;
const CONTEXT_WORDS = 6;
const MOST_EDITS = 2000;

/** Compares JSON by field and other text by word. `again` is a second answer of the app that gave `after`. */
export function compareAnswers(before: string, after: string, again: string): Comparison {
  const [old, now, next] = [before, after, again].map((text) => parseJson(text));
  const byField = [old, now, next].every(isContainer) && compareFields(old, now, next);
  // Equal fields can still be in another order.
  if (byField && byField.differences.length + byField.varying.length > 0) return byField;
  return compareWords(wordsOf(before), wordsOf(after), wordsOf(again));
}

function compareFields(...answers: [before: unknown, after: unknown, again: unknown]): Comparison {
  const result: Comparison = { differences: [], varying: [], hasEqualPart: false };
  const show = (value: unknown): string => (value === undefined ? ABSENT : shorten(JSON.stringify(value)));
  function visit(where: string, before: unknown, after: unknown, again: unknown): void {
    if (isContainer(before) && isContainer(after) && Array.isArray(before) === Array.isArray(after)) {
      for (const key of new Set([...Object.keys(before), ...Object.keys(after)])) {
        const inner = Array.isArray(before) ? `${where}[${key}]` : where ? `${where}.${key}` : key;
        visit(inner, member(before, key), member(after, key), member(again, key));
      }
    } else if (before === after) result.hasEqualPart = true;
    else if (!isContainer(after) && after !== again && [before, again].every((one) => typeof one === typeof after)) {
      result.varying.push(where);
    } else result.differences.push({ where: where || 'the answer', before: show(before), after: show(after) });
  }
  visit('', ...answers);
  return result;
}

function compareWords(before: string[], after: string[], again: string[]): Comparison {
  const unsteady = new Set(editsOf(again, after).flatMap(({ at, added }) => added.map((_, offset) => at + offset)));
  const result: Comparison = { differences: [], varying: [], hasEqualPart: unsteady.size < after.length };
  for (const { at, removed, added } of editsOf(before, after)) {
    const where = `line ${after.slice(0, at).filter((word) => word === '\n').length + 1}`;
    const lead = after
      .slice(Math.max(0, at - CONTEXT_WORDS), at)
      .join('')
      .replace(/^[^]*\n\s*/, '');
    const show = (words: string[]): string => shorten(lead + words.join('').replaceAll('\n', '\\n')) || ABSENT;
    const varies = removed.length === added.length && added.every((_, offset) => unsteady.has(at + offset));
    if (varies) result.varying.push(where);
    else result.differences.push({ where, before: show(removed), after: show(added) });
  }
  return result;
}

interface Edit {
  /** The position among the words of the second text. */
  at: number;
  removed: string[];
  added: string[];
}

function editsOf(first: string[], second: string[]): Edit[] {
  const parts = diffArrays(first, second, { maxEditLength: MOST_EDITS });
  if (!parts) {
    const at = Math.max(
      0,
      second.findIndex((word, position) => word !== first[position]),
    );
    return [{ at, removed: first.slice(at), added: second.slice(at) }];
  }
  const edits: Edit[] = [];
  let at = 0;
  for (const { added, removed, value } of parts) {
    const last = edits.at(-1);
    if (removed) edits.push({ at, removed: value, added: [] });
    else if (added && last?.at === at) last.added = value;
    else if (added) edits.push({ at, removed: [], added: value });
    if (!removed) at += value.length;
  }
  return edits;
}

/** A timestamp or a token is one word. */
function wordsOf(text: string): string[] {
  return text.match(/[^\s<>"',]+|[^]/g) ?? [];
}

function isContainer(value: unknown): value is object {
  return isObject(value) || Array.isArray(value);
}

function member(value: unknown, key: string): unknown {
  return isContainer(value) && Object.hasOwn(value, key) ? Reflect.get(value, key) : undefined;
}

function shorten(text: string): string {
  return text.length > MOST_CHARACTERS ? `${text.slice(0, MOST_CHARACTERS)}…` : text;
}
