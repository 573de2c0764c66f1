import ts from 'typescript';
import { groupBy } from '../../../platform/group-by';
import {
  asMethodCall,
  baseExpressionOf,
  descendants,
  isAssignment,
  nameText,
  returnedBy,
  valueOfProperty,
} from '../parsing/nodes';
import type { Project } from '../parsing/project';
import { askStores } from '../queries/queries';
import { exportsOf } from './exports';
import { agreed, DATA, firstKnown, type Meaning, UNKNOWN } from './meaning';
import { ofModule } from './modules';

/** A member's value is an expression, and an expression may be a member, so the two are resolved in turn. */
export interface Names {
  project: Project;
  resolve(node: ts.Node): Meaning;
}

/** What a named member of a module, an object, a class or a model stands for. */
export function memberOf(names: Names, owner: Meaning, name: string, seen = new Set<ts.Node>()): Meaning {
  const stored = askStores(names.project, (store) => store.meaningOfProperty(owner, name));
  if (stored) return stored;
  if ('node' in owner) {
    if (seen.has(owner.node)) return UNKNOWN;
    seen.add(owner.node);
  }
  const further = (meaning: Meaning) => memberOf(names, meaning, name, seen);
  switch (owner.kind) {
    case 'library':
      return { kind: 'library', path: `${owner.path}.${name}` };
    case 'data':
      return DATA;
    case 'module': {
      const { named, whole, forwarded } = exportsOf(owner.node);
      const node = named.get(name);
      if (node) return names.resolve(node);
      const others = [
        ...(whole ? [names.resolve(whole)] : []),
        ...forwarded.map((from) => ofModule(names.project, owner.node, from)),
      ];
      return firstKnown(others.filter(({ kind }) => kind !== 'library').map(further));
    }
    case 'object': {
      const property = owner.node.properties.findLast((candidate) => nameText(candidate.name) === name);
      const assigned = assignedTo(names, owner.node, name);
      if (property) return unlessReplaced(ofMember(names, valueOfProperty(property) ?? property), assigned);
      const spread = owner.node.properties
        .filter(ts.isSpreadAssignment)
        .map(({ expression }) => further(names.resolve(expression)));
      return firstKnown([...spread, agreed(assigned.map((value) => names.resolve(value)))]);
    }
    case 'class':
    case 'instance':
      return firstKnown([memberOfClass(names, owner.node, name), further(baseOf(names, owner.kind, owner.node))]);
    default:
      return UNKNOWN;
  }
}

function ofMember(names: Names, member: ts.Node): Meaning {
  return ts.isGetAccessor(member)
    ? agreed(returnedBy(member).map((value) => names.resolve(value)))
    : names.resolve(member);
}

/** `db.User = …` after `const db = {}`. */
function assignedTo(names: Names, object: ts.ObjectLiteralExpression, name: string): ts.Expression[] {
  if (!ts.isVariableDeclaration(object.parent)) return [];
  return valuesAssigned(names, object.getSourceFile(), `${object.parent.name.getText()}.${name}`);
}

function valuesAssigned(names: Names, scope: ts.Node, target: string): ts.Expression[] {
  const byTarget = names.project.memo('assignments', scope, () =>
    groupBy(descendants(scope, isAssignment), ({ left }) => left.getText()),
  );
  return (byTarget.get(target) ?? []).map(({ right }) => right);
}

/** A method that is given another value somewhere may be either. Binding it leaves it what it was. */
function unlessReplaced(declared: Meaning, assigned: ts.Expression[]): Meaning {
  const isReplaced = assigned.some((value) => asMethodCall(value)?.name !== 'bind');
  return declared.kind === 'function' && isReplaced ? UNKNOWN : declared;
}

function memberOfClass(names: Names, node: ts.ClassLikeDeclaration, name: string): Meaning {
  const parameters = node.members
    .filter(ts.isConstructorDeclaration)
    .flatMap((constructor) => constructor.parameters.filter((p) => p.modifiers));
  const member = [...node.members, ...parameters].findLast((candidate) => nameText(candidate.name) === name);
  const declared = member ? ofMember(names, member) : UNKNOWN;
  const assigned = valuesAssigned(names, node, `this.${name}`);
  if (declared.kind === 'function') return unlessReplaced(declared, assigned);
  return firstKnown([
    declared.kind === 'data' ? UNKNOWN : declared,
    agreed(assigned.map((value) => names.resolve(value))),
    declared,
  ]);
}

function baseOf(names: Names, kind: 'class' | 'instance', node: ts.ClassLikeDeclaration): Meaning {
  const parent = baseExpressionOf(node);
  const base = parent ? names.resolve(parent) : UNKNOWN;
  return base.kind === 'class' ? { kind, node: base.node } : base;
}
