import ts from 'typescript';
import { identifiersIn, lookUp } from '../names/scope';
import { contains } from '../parsing/nodes';

export function plural(name: string): string {
  if (/(List|Data|ren|[^su]s)$/.test(name)) return name;
  if (/[^aeiou]y$/.test(name)) return name.replace(/y$/, 'ies');
  return /(s|x|ch|sh)$/.test(name) ? `${name}es` : `${name}s`;
}

export function singular(name: string): string {
  return name.replace(/ies$/, 'y').replace(/(?<=ss|x|ch|sh)es$|(?<![su])s$/, '');
}

/** `line_items` becomes `lineItems`. */
export function camelCase(text: string): string {
  const words = text.split(/[^\p{L}\p{N}]+/u).filter(Boolean);
  return words.map((word, at) => (at === 0 ? word[0]?.toLowerCase() : word[0]?.toUpperCase()) + word.slice(1)).join('');
}

/** Whether declaring `name` in `scope` would neither hide another variable nor be hidden by one. */
export function isFreeIn(name: string, scope: ts.Node): boolean {
  const scanner = ts.createScanner(ts.ScriptTarget.Latest, false, undefined, name);
  const isWord = scanner.scan() === ts.SyntaxKind.Identifier && scanner.getTokenEnd() === name.length;
  const isVariable = (node: ts.Identifier, { parent } = node) =>
    !(
      (ts.isPropertyAccessExpression(parent) ||
        ts.isPropertyAssignment(parent) ||
        ts.isClassElement(parent) ||
        ts.isTypeElement(parent)) &&
      parent.name === node
    );
  const uses = identifiersIn(scope.getSourceFile()).get(name) ?? [];
  return (
    isWord &&
    !/^(arguments|eval|undefined)$/.test(name) &&
    !lookUp(name, scope) &&
    !uses.some((use) => contains(scope, use) && isVariable(use))
  );
}

export function firstFree(candidates: string[], isFree: (name: string) => boolean): string {
  const usable = candidates.findLast((name) => /^[\p{L}_$][\p{L}\w$]*$/u.test(name)) ?? 'value';
  let name = candidates.find(isFree);
  for (let suffix = 2; name === undefined; suffix++) if (isFree(usable + suffix)) name = usable + suffix;
  return name;
}
