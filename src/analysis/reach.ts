import path from 'node:path';
import ts from 'typescript';
import { ownerOf } from '../languages/javascript/loops/loops';
import { usesOfFunction } from '../languages/javascript/names/callers';
import { calleeName, type FunctionNode, isFunction, stringOf } from '../languages/javascript/parsing/nodes';
import type { Project } from '../languages/javascript/parsing/project';
import type { Reach } from './finding';

const SUPPORTING: [Reach, RegExp][] = [
  ['test', /(^|\/)(tests?|__tests__|__mocks__|specs?|e2e|cypress|fixtures|bench(marks?)?)\/|[.-](test|spec|cy)\.\w+$/i],
  ['migration', /(^|[/.-])(migrations?|migrate|upgrades?)(\/|\.\w+$)/i],
  ['seed', /(^|[/.-])(seed(s|ers?)?|sample-?data)(\/|\.\w+$)/i],
  ['script', /(^|\/)(scripts?|bin)\//i],
];

const HANDLER_FILE =
  /(^|[/.])(routes?|routers?|controllers?|handlers?|resolvers?|mutations|queries|middlewares?|(pages|app)\/api)(\/|\.\w+$)/i;
const HANDLER_DECORATOR = /^@(Get|Post|Put|Patch|Delete|All|Query|Mutation|Resolve\w+|FieldResolver)\(/;
/** Callers are followed this far. */
const MAX_FUNCTIONS = 50;

export function isSupporting(reach: Reach | undefined): boolean {
  return SUPPORTING.some(([kind]) => kind === reach);
}

/** By the names of files and of a handler's parameters, so it only orders findings, and never drops one. */
export function reachOf(project: Project, node: ts.Node): Reach {
  return project.memo('reach', ownerOf(node), () => {
    const own = supportingKindOf(project, node);
    if (own) return own;
    const functions = new Set([ownerOf(node)]);
    for (const code of functions) {
      if (!isFunction(code) || supportingKindOf(project, code)) continue;
      if (isHandler(project, code)) return 'request';
      if (functions.size > MAX_FUNCTIONS) continue;
      for (const caller of callersOf(project, code)) functions.add(caller);
    }
    return 'app';
  });
}

function fileOf(project: Project, node: ts.Node): string {
  return path.posix.relative(project.root, node.getSourceFile().fileName);
}

function supportingKindOf(project: Project, node: ts.Node): Reach | undefined {
  const file = fileOf(project, node);
  return project.memo('supporting', file, () => {
    // `routes/upgrade.js` serves requests, whatever they are about.
    const [kind] = SUPPORTING.find(([, pattern]) => pattern.test(file)) ?? [];
    return kind === 'test' || !HANDLER_FILE.test(file) ? kind : undefined;
  });
}

function isHandler(project: Project, code: FunctionNode): boolean {
  const [first] = code.parameters;
  const decorators = ts.canHaveDecorators(code) ? (ts.getDecorators(code) ?? []) : [];
  return (
    /^_?(req|request)$/.test(first?.name.getText() ?? '') ||
    decorators.some((decorator) => HANDLER_DECORATOR.test(decorator.getText())) ||
    (ts.isCallExpression(code.parent) &&
      /^(get|post|put|patch|delete)$/.test(calleeName(code.parent) ?? '') &&
      stringOf(code.parent.arguments[0]) !== undefined) ||
    HANDLER_FILE.test(fileOf(project, code))
  );
}

/** A callback is run by the function that it is written in. */
function callersOf(project: Project, code: FunctionNode): ts.Node[] {
  const { calls, handed } = usesOfFunction(project, code);
  return [...calls, ...handed, ...(ts.isCallExpression(code.parent) ? [code.parent] : [])].map(ownerOf);
}
