import type ts from 'typescript';
import { propertyName, quoted, styleOf } from '../../../../languages/javascript/edit/style';
import { ownerOf } from '../../../../languages/javascript/loops/loops';
import { unwrapAwait } from '../../../../languages/javascript/parsing/nodes';
import { stepsOf } from '../../../../languages/javascript/queries/call-path';
import { merged } from '../../../../languages/javascript/queries/merge-restated';
import type { Setting } from '../../../../languages/javascript/queries/origins';
import { queriesIn } from '../../../../languages/javascript/queries/queries';
import { RESULT } from '../../../../languages/javascript/queries/restate';
import { type Varying, varyingPartsOf } from '../../../../languages/javascript/queries/varying';
import { isEquality } from '../../source/filters';

/** In a hint's text: the start of a call of `fetchedValue` on the earlier prefetch. */
export const FETCHED = '\u{e003}';

/** A filter's keys in terms of the row alone. `result` is the look-up whose prefetch they read, if they do. */
interface RowKeys {
  keys: Varying['keys'];
  result?: ts.Expression;
}

const FIELD_OF_RESULT = new RegExp(String.raw`${RESULT}((?:[?!]?\.[\p{L}\w$]+(?![\p{L}\w$(]))+)`, 'gu');

/**
 * For a filter that is made of the row and of an earlier look-up's document. That document's own key is the one that
 * it was looked up by, and its other fields are read from its prefetch.
 *
 *     const editor = await User.findById(post.editor);
 *     await Like.exists({ post: post._id, user: editor._id });      { post: post._id, user: post.editor }
 */
export function keysByRow(setting: Setting, given: Varying['keys']): RowKeys {
  const results = new Set(given.flatMap(({ restated }) => [...restated.results]));
  const isMixed = results.size > 1 || given.some(({ restated }) => restated.uses.size > 0);
  if (results.size === 0 || (!isMixed && given.length === 1)) return { keys: given };
  const read = new Set<ts.Expression>();
  const keys = given.map(({ condition, restated }) => {
    const [result, second] = restated.results;
    const earlier = result && !second ? keyOfLookUp(setting, result) : undefined;
    if (!result || !earlier) return { condition, restated };
    const { field = '' } = earlier.condition;
    const style = styleOf(setting.root.node.getSourceFile());
    const text = restated.text.replace(FIELD_OF_RESULT, (_, access: string) => {
      const path = access.replace(/[?!]/g, '').slice(1).replace(/^id$/, '_id');
      if (path === field) return earlier.restated.text;
      read.add(result);
      return `${FETCHED}{ ${propertyName(field, style)}: ${earlier.restated.text} }, ${quoted(path, style)})`;
    });
    // What a prefetch holds has no type, so nothing can be worked out from it.
    const isBare =
      !text.includes(FETCHED) ||
      new RegExp(String.raw`^(\{\s*\$in: )?${FIELD_OF_RESULT.source}(,?\s*\})?$`, 'u').test(restated.text);
    const byRow = { ...merged(text, [restated, earlier.restated]), results: new Set<ts.Expression>() };
    return { condition, restated: isBare && !text.includes(RESULT) ? byRow : restated };
  });
  const isDone = read.size <= 1 && keys.every(({ restated }) => restated.results.size === 0);
  return isDone ? { keys, result: [...read][0] } : { keys: given };
}

/** The one key by which `result` is looked up, if the row gives it. */
function keyOfLookUp(setting: Setting, result: ts.Expression): Varying['keys'][number] | undefined {
  const query = queriesIn(setting.project, result).find(({ run }) => run === unwrapAwait(result));
  const step = stepsOf(setting.path).findIndex((other) => ownerOf(other) === ownerOf(result));
  if (!query || !/^find(One|ById)$/.test(query.name) || step < 0) return undefined;
  const [key, second] = varyingPartsOf({ ...setting, path: { query, calls: setting.path.calls.slice(step) } }).keys;
  const isOfRow = key && key.restated.results.size + key.restated.obstacles.length === 0;
  return isOfRow && !second && key.condition.field !== undefined && isEquality(key.condition) ? key : undefined;
}
