import { createHash } from 'node:crypto';
import path from 'node:path';
import ts from 'typescript';
import { asLoop, headerText, type Loop, ownerOf } from '../languages/javascript/loops/loops';
import { descendants, functionName, isFunction } from '../languages/javascript/parsing/nodes';
import type { Project } from '../languages/javascript/parsing/project';
import type { Site } from './sites/site';

const ID_LENGTH = 10;

/** Made of code and names, never of line numbers, so that it survives edits elsewhere in the file. */
export function findingId(
  project: Project,
  rule: string,
  site: Site,
  loop: Loop | undefined,
  collection: string,
): string {
  const { node, place } = site;
  const relative = (file: string) => path.posix.relative(project.root, file);
  const describe = (subject: ts.Node, textOf: (node: ts.Node) => string | undefined) =>
    project.memo('identity', subject, () => {
      const owner = ownerOf(subject);
      const text = compact(textOf(subject));
      const twins = descendants(
        owner,
        (other): other is ts.Node => other.kind === subject.kind && compact(textOf(other)) === text,
      );
      return [relative(subject.getSourceFile().fileName), namesAbove(subject), text, twins.indexOf(subject)];
    });
  const headerOf = (other: ts.Node) => {
    const found = asLoop(other);
    return found && headerText(found);
  };
  const parts = [
    rule,
    site.line?.identity ??
      (node
        ? describe(node, (other) => other.getText())
        : [place && relative(place.file), place?.line, place?.column, collection]),
    loop && describe(loop.node, headerOf),
    ...(site.subject ? [site.subject] : []),
  ];
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, ID_LENGTH);
}

/** Blind to what a formatter changes. */
function compact(text = ''): string {
  return text.replace(/\s+|,(?=\s*[)\]}])/g, '').replaceAll('"', "'");
}

/** The names of the functions and classes around a node. A route's handler goes by the route. */
function namesAbove(node: ts.Node): string[] {
  const names: string[] = [];
  for (let above = node.parent; above; above = above.parent) {
    const label =
      ts.isCallExpression(above) && above.arguments[0] && ts.isStringLiteralLike(above.arguments[0])
        ? above.arguments[0].text
        : undefined;
    if (label !== undefined && ts.isCallExpression(above))
      names.push(`${compact(above.expression.getLastToken()?.getText())} ${label}`);
    else if (isFunction(above)) names.push(functionName(above) ?? '');
    else if (
      ts.isClassLike(above) ||
      ts.isPropertyAssignment(above) ||
      (ts.isVariableDeclaration(above) && holdsFunction(above, node))
    ) {
      names.push(above.name?.getText() ?? '');
    }
  }
  return names.filter(Boolean);
}

function holdsFunction(variable: ts.Node, node: ts.Node): boolean {
  return ownerOf(variable) !== ownerOf(node);
}
