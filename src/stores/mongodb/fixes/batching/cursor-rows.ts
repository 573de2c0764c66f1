import ts from 'typescript';
import { cursorOf, isEndingCursor, isEndless } from '../../../../languages/javascript/loops/cursor-loops';
import { earlyExitsOf, type Loop, loopsAround, ownerOf } from '../../../../languages/javascript/loops/loops';
import { resolve } from '../../../../languages/javascript/names/resolve';
import { constantValueOf, declarationOf, referencesTo } from '../../../../languages/javascript/names/scope';
import { contains, descendants, excerpt, nextInChain, unwrap } from '../../../../languages/javascript/parsing/nodes';
import type { Project } from '../../../../languages/javascript/parsing/project';
import { queriesIn } from '../../../../languages/javascript/queries/queries';
import type { Refusal } from '../../../../refactor/fix';
import { refuse } from '../../../../refactor/refactoring';

/** Whether a loop's rows arrive while it runs. */
export function isStreamed(project: Project, loop: Loop): boolean {
  const { rows } = loop;
  if (isStepped(loop)) return true;
  if (!rows || loop.kind !== 'for-await') return false;
  return !ts.isAwaitExpression(valueOf(rows)) && resolve(project, rows).kind !== 'data';
}

/** Whether the cursor is asked for its rows by its own methods, and not by `for await`. */
export function isStepped({ steps, method }: Loop): boolean {
  return steps !== undefined || method === 'eachAsync';
}

/** A queue or a change stream may go on for as long as the app runs. */
export function mayNeverEnd(project: Project, loop: Loop): boolean {
  const { rows } = loop;
  if (!rows || !isStreamed(project, loop)) return false;
  return isEndless(valueOf(rows)) || !('store' in resolve(project, rows) || isEndingCursor(valueOf(rows)));
}

export function whyNotReadAhead(project: Project, loop: Loop, rows: ts.Expression): Refusal | undefined {
  const [exit] = earlyExitsOf(loop);
  if (exit)
    return refuse(
      'The loop may stop early, so reading the cursor ahead would fetch rows that it never needs. Give the query a limit and loop over a list.',
      exit,
    );
  if (ts.isCallExpression(loop.node) && loop.node.arguments.length > 1)
    return refuse(
      'The options of `eachAsync` have no form that reads ahead. Loop over the cursor with `for await`, and the fix can be made.',
      loop.node.arguments[1],
    );
  const slow = /\bbatchSize\b/.test(valueOf(rows).getText()) ? waitForOthers(project, loop) : undefined;
  if (slow)
    return refuse(
      'The cursor has a batch size, and each turn waits for other work. Read further ahead, it might sit idle until the server drops it. Collect its rows in lists of that size, and loop over those.',
      slow,
    );
  const isUnknown = isStepped(loop) && !('store' in resolve(project, rows));
  if (!isUnknown && !mayNeverEnd(project, loop) && !isUsedBeside(loop, rows)) return undefined;
  return refuse(
    `${excerpt(rows)} is a stream that cannot safely be read ahead. Collect its rows in lists, and loop over those.`,
    rows,
  );
}

/** An `await` of a library, such as for mail or HTTP, which may take any time. */
function waitForOthers(project: Project, { body }: Loop): ts.Node | undefined {
  return descendants(body, ts.isAwaitExpression).find(({ expression }) => {
    const call = unwrap(expression);
    const isOwn = !ts.isCallExpression(call) || resolve(project, call.expression).kind === 'function';
    return !isOwn && queriesIn(project, call).length === 0 && !/^Promise\.|\.next\(\)$/.test(call.getText());
  });
}

/** The places where a loop names its cursor. */
export function mentionsOf({ steps }: Loop, rows: ts.Expression): ts.Expression[] {
  return steps?.flatMap((step) => cursorOf(step) ?? []) ?? [rows];
}

/** Whoever else takes rows from the cursor would miss those that were read ahead. */
function isUsedBeside(loop: Loop, rows: ts.Expression): boolean {
  const variable = ts.isIdentifier(rows) ? declarationOf(rows) : undefined;
  const others = (variable ? referencesTo(variable) : []).filter((use) => !mentionsOf(loop, rows).includes(use));
  if (others.some((use) => contains(loop.body, use))) return true;
  // After an error `for await` closes its cursor, but one that is stepped through can be taken up again.
  if (!variable || !isStepped(loop)) return false;
  const isRunAgain =
    ownerOf(variable) !== ownerOf(loop.node) || loopsAround(loop.node).some(({ node }) => !contains(node, variable));
  return isRunAgain || others.some((use) => nextInChain(use)?.name !== 'close');
}

function valueOf(rows: ts.Expression): ts.Expression {
  return unwrap(constantValueOf(rows) ?? rows);
}
