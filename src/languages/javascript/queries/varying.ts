import ts from 'typescript';
import { keysOfSteps } from './filter-steps';
import { literalBehind, type Setting } from './origins';
import { syntaxOf } from './queries';
import { type Obstacle, restate, type Restated, variesByRow } from './restate';
import type { Condition } from './store-syntax';

/** What changes in a query from one turn of a loop to the next. */
export interface Varying {
  keys: { condition: Condition; restated: Restated }[];
  /** Inputs other than the filter: the collection, a sort, a limit, a session. */
  others: { node: ts.Expression; restated: Restated }[];
}

export function varyingPartsOf(setting: Setting): Varying {
  const { project, path, root } = setting;
  const byRoot = project.memo('varying parts', path, () => new Map<ts.Node, Varying>());
  const varying = byRoot.get(root.node) ?? findVaryingParts(setting);
  byRoot.set(root.node, varying);
  return varying;
}

function findVaryingParts(setting: Setting): Varying {
  const { query } = setting.path;
  const { conditions, others } = syntaxOf(setting.project, query).partsOf(query, (node) =>
    literalBehind(setting, node),
  );
  const keys = conditions
    .flatMap((condition) => (condition.field === undefined && keysOfSteps(setting, condition.value)) || [condition])
    .map((condition) => ({ condition, restated: restate(setting, condition.value) }));
  // Getting hold of a collection may take a call or an `await`. Only a row can make it another collection.
  const isOther = (node: ts.Expression, restated: Restated) =>
    node === query.receiver
      ? restated.uses.size > 0
      : variesByRow({
          ...restated,
          obstacles: restated.obstacles.filter((obstacle) => !buildsFromArguments(obstacle)),
        });
  return {
    keys: keys.filter(({ restated }) => variesByRow(restated)),
    others: others
      .map((node) => ({ node, restated: restate(setting, node) }))
      .filter(({ node, restated }) => isOther(node, restated)),
  };
}

/** A function that is given nothing of the row most likely builds the same projection or options each time. */
function buildsFromArguments({ kind, node }: Obstacle): boolean {
  return (
    kind === 'effect' && ts.isCallExpression(node) && ts.isIdentifier(node.expression) && node.arguments.length > 0
  );
}

export function dependsOnRow({ keys, others }: Varying): boolean {
  return keys.length + others.length > 0;
}
