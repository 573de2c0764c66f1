import path from 'node:path';
import ts from 'typescript';
import { descendants, functionName, type FunctionNode, isAssignment, nameText, wrapped } from '../parsing/nodes';
import type { Project } from '../parsing/project';
import { sourcesNaming } from '../parsing/word-index';
import { exportsOf } from './exports';
import { resolve } from './resolve';
import { type Declaration, identifiersIn, isReference, referencesTo } from './scope';

export interface FunctionUses {
  calls: ts.CallExpression[];
  /** Where it is named without being called: as a callback, a handler or an alias. */
  handed: ts.Node[];
}

/** Where the project uses a function. A method of that name on an object of unknown make counts too. */
export function usesOfFunction(project: Project, target: FunctionNode): FunctionUses {
  return project.memo('uses of function', target, () => {
    const isTarget = (mention: ts.Node) => {
      const meaning = resolve(project, mention);
      return meaning.kind === 'function'
        ? meaning.node === target
        : meaning.kind === 'unknown' && !ts.isIdentifier(mention);
    };
    const mentions = [...new Set([...byName(project, target), ...asWholeModule(project, target)])]
      .filter(isTarget)
      .map(wrapped);
    const isCalled = (mention: ts.Node) => ts.isCallExpression(mention.parent) && mention.parent.expression === mention;
    return {
      calls: mentions.filter(isCalled).map(({ parent }) => parent as ts.CallExpression),
      handed: mentions.filter((mention) => !isCalled(mention) && !isExport(mention)),
    };
  });
}

function byName(project: Project, target: FunctionNode): ts.Node[] {
  const name = functionName(target);
  if (!name || name === 'exports') return [];
  const sources = new Set([
    target.getSourceFile(),
    ...(isPrivateToFile(target, name) ? [] : sourcesNaming(project, name)),
  ]);
  return [...sources]
    .flatMap((source) => identifiersIn(source).get(name) ?? [])
    .flatMap((identifier): ts.Node[] => {
      const { parent } = identifier;
      if (ts.isPropertyAccessExpression(parent) && parent.name === identifier) return [parent];
      const isRenamed =
        (ts.isImportSpecifier(parent) || ts.isBindingElement(parent)) && parent.propertyName === identifier;
      return isRenamed ? referencesTo(parent) : isReference(identifier) ? [identifier] : [];
    });
}

/** A declared function that its file only ever calls. */
function isPrivateToFile(target: FunctionNode, name: string): boolean {
  const variable = ts.isVariableDeclaration(target.parent) ? target.parent : undefined;
  const declaration = ts.isFunctionDeclaration(target) ? target : variable;
  const isCalled = (use: ts.Node) => ts.isCallExpression(use.parent) && use.parent.expression === use;
  const isExported = declaration && ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.Export;
  return (
    !!declaration && !isExported && declaration.name?.getText() === name && referencesTo(declaration).every(isCalled)
  );
}

/** A module's one export goes by whatever name each importer gives it. */
function asWholeModule(project: Project, target: FunctionNode): ts.Node[] {
  const source = target.getSourceFile();
  const { whole, named } = exportsOf(source);
  const isTarget = (node: ts.Node | undefined) => {
    const meaning = node && resolve(project, node);
    return meaning?.kind === 'function' && meaning.node === target;
  };
  if (!isTarget(whole) && !isTarget(named.get('default'))) return [];
  const stem = source.fileName.replace(/(\/index)?\.\w+$/, '');
  const mayImport = (node: ts.Node): node is Declaration => ts.isImportClause(node) || ts.isVariableDeclaration(node);
  return sourcesNaming(project, /[\w$]*$/.exec(path.posix.basename(stem))?.[0] ?? '').flatMap((importer) => [
    ...descendants(importer, mayImport).filter(isTarget).flatMap(referencesTo),
    ...descendants(importer, ts.isCallExpression).filter(
      (call) => call.expression.getText() === 'require' && !ts.isVariableDeclaration(call.parent) && isTarget(call),
    ),
  ]);
}

/** A mention that only defines the function, or makes it known under its own name. */
function isExport(mention: ts.Node): boolean {
  const { parent } = mention;
  if (ts.isExportSpecifier(parent) || ts.isExportAssignment(parent) || ts.isShorthandPropertyAssignment(parent))
    return true;
  if (ts.isPropertyAssignment(parent)) return nameText(parent.name) === mention.getText();
  if (!isAssignment(parent)) return false;
  const target = parent.left.getText();
  return parent.left === mention || target === 'module.exports' || target.endsWith(`.${mention.getText()}`);
}
