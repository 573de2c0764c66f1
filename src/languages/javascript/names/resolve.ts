import ts from 'typescript';
import { asLoop } from '../loops/loops';
import { asMethodCall, isAssignment, isFunction, isWrapper, nameText, returnedBy, wrapped } from '../parsing/nodes';
import type { Project } from '../parsing/project';
import { askStores } from '../queries/queries';
import { exportsOf, hasModifier } from './exports';
import { agreed, DATA, firstKnown, type Meaning, UNKNOWN } from './meaning';
import { memberOf } from './members';
import { ofModule, specifierOfCall } from './modules';
import { declarationOf, lookUp, reassignmentsOf } from './scope';

/** What an expression or declaration stands for. It follows imports, and parses only the files on the way. */
export function resolve(project: Project, node: ts.Node): Meaning {
  const meanings = project.memo('meanings', project, () => new Map<ts.Node, Meaning>());
  const known = meanings.get(node);
  if (known) return known;
  // A definition that leads back to itself finds this.
  meanings.set(node, UNKNOWN);
  const meaning = ts.isExpression(node) ? ofExpression(project, node) : ofDeclaration(project, node);
  meanings.set(node, meaning);
  return meaning;
}

export function propertyOfMeaning(project: Project, owner: Meaning, name: string): Meaning {
  return memberOf({ project, resolve: (node) => resolve(project, node) }, owner, name);
}

function ofExpression(project: Project, node: ts.Expression): Meaning {
  if (isWrapper(node)) return firstKnown([resolve(project, node.expression), ofType(project, node)]);
  if (isFunction(node)) return { kind: 'function', node };
  if (ts.isClassExpression(node)) return { kind: 'class', node };
  if (ts.isObjectLiteralExpression(node)) return { kind: 'object', node };
  if (ts.isAwaitExpression(node)) return settled(resolve(project, node.expression));
  if (ts.isPropertyAccessExpression(node))
    return propertyOfMeaning(project, resolve(project, node.expression), node.name.text);
  if (ts.isElementAccessExpression(node)) return elementOf(resolve(project, node.expression));
  if (ts.isCallExpression(node)) return ofCall(project, node);
  if (ts.isNewExpression(node)) return ofConstruction(project, node);
  if (node.kind === ts.SyntaxKind.ThisKeyword) return ofThis(project, node);
  if (ts.isIdentifier(node)) {
    const declaration = declarationOf(node);
    if (declaration) return resolve(project, declaration);
    if (node.text === 'exports') return { kind: 'module', node: node.getSourceFile() };
    // Any other global is one that the app has set, and may be a model.
    return node.text in globalThis && !/^global/.test(node.text) ? { kind: 'library', path: node.text } : UNKNOWN;
  }
  if (isAssignment(node)) return resolve(project, node.right);
  if (ts.isBinaryExpression(node) && /^(\|\||\?\?)$/.test(node.operatorToken.getText())) {
    // In `models.User || model('User', schema)`, the right side says more.
    const [left, right] = [resolve(project, node.left), resolve(project, node.right)];
    return left.kind === 'model' && right.kind === 'model' ? right : left;
  }
  return ts.isConditionalExpression(node) || ts.isYieldExpression(node) || node.kind === ts.SyntaxKind.SuperKeyword
    ? UNKNOWN
    : DATA;
}

function ofDeclaration(project: Project, node: ts.Node): Meaning {
  if (isFunction(node)) return { kind: 'function', node };
  if (ts.isClassDeclaration(node)) return { kind: 'class', node };
  if (ts.isImportClause(node))
    return defaultOf(project, ofModule(project, node, nameText(node.parent.moduleSpecifier)));
  if (ts.isNamespaceImport(node)) return ofModule(project, node, nameText(node.parent.parent.moduleSpecifier));
  if (ts.isNamespaceExport(node)) return ofModule(project, node, nameText(node.parent.moduleSpecifier));
  if (ts.isImportEqualsDeclaration(node) && ts.isExternalModuleReference(node.moduleReference)) {
    return requiredValue(project, ofModule(project, node, nameText(node.moduleReference.expression)));
  }
  if (ts.isImportSpecifier(node) || ts.isExportSpecifier(node)) {
    const name = (node.propertyName ?? node.name).text;
    const specifier = nameText(
      (ts.isImportSpecifier(node) ? node.parent.parent.parent : node.parent.parent).moduleSpecifier,
    );
    const local = specifier === undefined ? lookUp(name, node) : undefined;
    return local ? resolve(project, local) : propertyOfMeaning(project, ofModule(project, node, specifier), name);
  }
  if (ts.isBindingElement(node)) {
    const whole = resolve(project, node.parent.parent);
    if (ts.isArrayBindingPattern(node.parent)) return elementOf(whole);
    return propertyOfMeaning(project, whole, nameText(node.propertyName ?? node.name) ?? '');
  }
  if (ts.isParameter(node)) return firstKnown([ofType(project, node), ofParameter(project, node)]);
  if (ts.isPropertyDeclaration(node))
    return firstKnown([node.initializer ? resolve(project, node.initializer) : UNKNOWN, ofType(project, node)]);
  if (!ts.isVariableDeclaration(node)) return ts.isEnumDeclaration(node) ? DATA : UNKNOWN;
  const { parent: loop } = node.parent;
  if (ts.isForOfStatement(loop)) return elementOf(settled(resolve(project, loop.expression)));
  if (ts.isForInStatement(loop)) return DATA;
  const assigned = reassignmentsOf(node).map((change) => (isAssignment(change) ? change.right : change));
  const meanings = [node.initializer ?? [], assigned].flat().map((value) => resolve(project, value));
  return firstKnown([agreed(meanings), ofType(project, node)]);
}

function settled(meaning: Meaning): Meaning {
  return meaning.kind === 'query' ? meaning.result : meaning;
}

function elementOf(list: Meaning): Meaning {
  return list.kind === 'documents' ? { kind: 'document', store: list.store } : UNKNOWN;
}

function ofParameter(project: Project, parameter: ts.ParameterDeclaration): Meaning {
  const { parent: call } = wrapped(parameter.parent);
  const loop = asLoop(call);
  if (loop?.rows && loop.row === parameter) return elementOf(settled(resolve(project, loop.rows)));
  const then = asMethodCall(call);
  return then?.name === 'then' && then.call.arguments[0] === parameter.parent
    ? settled(resolve(project, then.receiver))
    : UNKNOWN;
}

function ofType(project: Project, node: ts.Node): Meaning {
  const { type } = node as { type?: ts.TypeNode };
  const name = type && ts.isTypeReferenceNode(type) ? type.typeName : undefined;
  const declaration = name && ts.isIdentifier(name) ? lookUp(name.text, node) : undefined;
  const named = declaration ? resolve(project, declaration) : UNKNOWN;
  if (named.kind === 'class') return { kind: 'instance', node: named.node };
  const typeName = name && (ts.isIdentifier(name) ? name : name.right).text;
  const stored = askStores(project, (store) => store.meaningOfType(node, typeName));
  return stored ?? (named.kind === 'library' ? named : UNKNOWN);
}

function ofThis(project: Project, node: ts.Node): Meaning {
  const member = ts.findAncestor(
    node,
    (above) => (isFunction(above) && !ts.isArrowFunction(above)) || ts.isPropertyDeclaration(above),
  );
  if (!member) return UNKNOWN;
  if (ts.isClassLike(member.parent)) {
    return { kind: hasModifier(member, ts.SyntaxKind.StaticKeyword) ? 'class' : 'instance', node: member.parent };
  }
  const stored = askStores(project, (store) => store.meaningOfThis(member));
  if (stored) return stored;
  const holder = ts.isPropertyAssignment(member.parent) ? member.parent.parent : member.parent;
  if (ts.isObjectLiteralExpression(holder)) return { kind: 'object', node: holder };
  return isAssignment(holder) && /^(module\.)?exports\./.test(holder.left.getText())
    ? { kind: 'module', node: node.getSourceFile() }
    : UNKNOWN;
}

function ofCall(project: Project, call: ts.CallExpression): Meaning {
  const specifier = specifierOfCall(call);
  if (specifier !== undefined) {
    const imported = ofModule(project, call, specifier);
    return ts.isIdentifier(call.expression) ? requiredValue(project, imported) : imported;
  }
  const callee = resolve(project, call.expression);
  const method = asMethodCall(call);
  const receiver = method ? resolve(project, method.receiver) : UNKNOWN;
  const stored = askStores(project, (store) => store.meaningOfCall(call, callee, receiver));
  if (stored) return stored;
  if (callee.kind === 'function') return agreed(returnedBy(callee.node).map((value) => resolve(project, value)));
  if (method?.name === 'bind') return receiver;
  // A library's wrapper around one function, such as an error handler, does what that function does.
  const [only, second] = call.arguments.map((argument) => resolve(project, argument));
  if (callee.kind === 'library' && !method && only?.kind === 'function' && !second) return only;
  if (callee.kind !== 'library') return receiver.kind === 'data' ? DATA : UNKNOWN;
  return /^(Promise|Object|Reflect)\./.test(callee.path) ? UNKNOWN : { kind: 'library', path: `${callee.path}()` };
}

function ofConstruction(project: Project, node: ts.NewExpression): Meaning {
  const constructor = resolve(project, node.expression);
  if (constructor.kind === 'class') return { kind: 'instance', node: constructor.node };
  if (constructor.kind === 'model') return { kind: 'document', store: constructor.store };
  const stored = askStores(project, (store) => store.meaningOfConstruction(node));
  if (stored) return stored;
  return constructor.kind === 'library' && constructor.path !== 'Promise'
    ? { kind: 'library', path: `${constructor.path}()` }
    : UNKNOWN;
}

function requiredValue(project: Project, imported: Meaning): Meaning {
  const exports = imported.kind === 'module' ? exportsOf(imported.node) : undefined;
  const whole = exports?.whole && resolve(project, exports.whole);
  return !whole || (whole.kind === 'object' && exports.named.size > 0) ? imported : whole;
}

function defaultOf(project: Project, imported: Meaning): Meaning {
  const node = imported.kind === 'module' ? exportsOf(imported.node).named.get('default') : undefined;
  return node ? resolve(project, node) : requiredValue(project, imported);
}
