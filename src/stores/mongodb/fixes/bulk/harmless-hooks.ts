import ts from 'typescript';
import { impuritiesIn } from '../../../../languages/javascript/effects/purity';
import { resolve } from '../../../../languages/javascript/names/resolve';
import { constantValueOf, declarationOf } from '../../../../languages/javascript/names/scope';
import { asMethodCall, calleeName, changedBy, rootOf, unwrap } from '../../../../languages/javascript/parsing/nodes';
import type { Project } from '../../../../languages/javascript/parsing/project';
import type { Hook } from '../../source/schemas';

const OWN_METHODS = /^(isModified|markModified|set|get|getUpdate|setUpdate|getFilter|getQuery|where)$/;

/** A `pre` hook still runs in its turn. If it touches only its own document or query, it cannot tell that writes wait. */
export function isSelfContained(project: Project, { call, handler }: Hook): boolean {
  const meaning = handler && resolve(project, handler);
  if (calleeName(call) !== 'pre' || meaning?.kind !== 'function') return false;
  const { node: hook } = meaning;
  const isSelf = (given: ts.Expression) => {
    const root = rootOf(given);
    return unwrap(constantValueOf(root) ?? root).kind === ts.SyntaxKind.ThisKeyword;
  };
  const isOwn = (node: ts.Node): boolean => {
    const [changed, method] = [changedBy(node), asMethodCall(node)];
    if (changed) return !ts.isIdentifier(changed) && isSelf(changed);
    if (ts.isAwaitExpression(node)) return ts.isCallExpression(unwrap(node.expression));
    if (!ts.isCallExpression(node)) return false;
    if (method && isSelf(method.receiver)) return OWN_METHODS.test(method.name);
    const callee = resolve(project, node.expression);
    if (callee.kind === 'library') return /^(bcrypt(js)?|argon2|crypto|slugify)\b/.test(callee.path);
    return ts.isIdentifier(node.expression) && declarationOf(node.expression)?.parent === hook;
  };
  return impuritiesIn(project, hook).every(({ node, kind }) => kind === 'fresh' || isOwn(node));
}
