import ts from 'typescript';
import { descendants, isAssignment, isFunction, nameText, unwrap } from '../parsing/nodes';

export interface Exports {
  /** By name: an expression, a declaration, or an export specifier. */
  named: Map<string, ts.Node>;
  /** What is assigned to `module.exports`. */
  whole?: ts.Expression;
  /** The modules of `export * from`. */
  forwarded: string[];
}

const tables = new WeakMap<ts.SourceFile, Exports>();

export function exportsOf(source: ts.SourceFile): Exports {
  const known = tables.get(source);
  if (known) return known;
  const exports: Exports = { named: new Map(), forwarded: [] };
  for (const statement of source.statements) addModuleExports(statement, exports);
  for (const { left, right } of descendants(source, isAssignment, (node) => !isFunction(node))) {
    const target = unwrap(left);
    if (target.getText() === 'module.exports') exports.whole = right;
    else if (ts.isPropertyAccessExpression(target) && /^(module\.)?exports$/.test(target.expression.getText())) {
      exports.named.set(target.name.text, right);
    }
  }
  tables.set(source, exports);
  return exports;
}

function addModuleExports(statement: ts.Statement, exports: Exports): void {
  if (ts.isExportAssignment(statement)) {
    if (statement.isExportEquals) exports.whole = statement.expression;
    else exports.named.set('default', statement.expression);
  } else if (ts.isExportDeclaration(statement)) {
    const { exportClause: clause, moduleSpecifier } = statement;
    if (!clause) exports.forwarded.push(nameText(moduleSpecifier) ?? '');
    else if (ts.isNamespaceExport(clause)) exports.named.set(clause.name.text, clause);
    else for (const element of clause.elements) exports.named.set(element.name.text, element);
  } else if (hasModifier(statement, ts.SyntaxKind.DefaultKeyword)) {
    exports.named.set('default', statement);
  } else if (hasModifier(statement, ts.SyntaxKind.ExportKeyword)) {
    const declared = ts.isVariableStatement(statement) ? statement.declarationList.declarations : [statement];
    for (const node of declared) {
      const { name } = node as ts.NamedDeclaration;
      const elements = name && ts.isObjectBindingPattern(name) ? name.elements : [node as ts.NamedDeclaration];
      const isType = ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node);
      for (const element of isType ? [] : elements) exports.named.set(nameText(element.name) ?? '', element);
    }
  }
}

export function hasModifier(node: ts.Node, kind: ts.SyntaxKind): boolean {
  return ts.canHaveModifiers(node) && (ts.getModifiers(node) ?? []).some((modifier) => modifier.kind === kind);
}
