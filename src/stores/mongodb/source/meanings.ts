import ts from 'typescript';
import { DATA, type Meaning, type SchemaNode, type Store, UNKNOWN } from '../../../languages/javascript/names/meaning';
import { resolve } from '../../../languages/javascript/names/resolve';
import { constantValueOf, declarationOf, referencesTo } from '../../../languages/javascript/names/scope';
import {
  calleeName,
  contains,
  type FunctionNode,
  lastName,
  ownNodes,
  propertyOf,
  returnedBy,
  stringOf,
  unwrap,
  wrapped,
} from '../../../languages/javascript/parsing/nodes';
import type { Project } from '../../../languages/javascript/parsing/project';
import { handedToHelper } from './earlier-fixes';
import { collectionOfModel, MODIFIERS, READ_METHODS, WRITE_METHODS } from './methods';
import { ownerOfMember, partsOfSchema } from './schemas';

/** Models, collections and queries come from calls. Undefined for a call that is none of MongoDB's or Mongoose's. */
export function meaningOfMongoCall(
  project: Project,
  call: ts.CallExpression,
  callee: Meaning,
  receiver: Meaning,
): Meaning | undefined {
  if (calleeName(call) === 'plugin' && receiver.kind === 'schema') return receiver;
  const handed = handedToHelper(call, callee);
  if (handed) return resolve(project, handed);
  if (callee.kind === 'function') return modelOfFactory(project, call, callee.node);
  if (calleeName(call) === 'createForClass') return { kind: 'schema', node: call };
  if (calleeName(call) === 'getModelForClass') return { kind: 'model', store: { fromClass: call } };
  return calleeName(call) === 'Schema' ? UNKNOWN : meaningOfLibraryCall(project, call, receiver);
}

/** `defineModel('User', userSchema)`, where that function returns `connection.model(name, schema)`. */
function modelOfFactory(project: Project, call: ts.CallExpression, factory: FunctionNode): Meaning | undefined {
  if (call.arguments.length === 0 || !/\bmodel\b/.test(factory.getText())) return undefined;
  const [made, second] = returnedBy(factory)
    .flatMap((value) => ownNodes(constantValueOf(unwrap(value)) ?? value, ts.isCallExpression))
    .filter((inner) => calleeName(inner) === 'model' && inner.arguments.length > 1);
  const [name, schema, collection] = (made?.arguments ?? []).map((node) => {
    const at = factory.parameters.findIndex((parameter) => ts.isIdentifier(node) && declarationOf(node) === parameter);
    return at < 0 ? node : call.arguments[at];
  });
  const meaning = schema && !contains(factory, schema) && !second ? resolve(project, schema) : undefined;
  const modelName = textOf(name);
  const isNamed = modelName !== undefined && (made?.arguments.length === 2 || textOf(collection) !== undefined);
  return meaning?.kind === 'schema' && isNamed
    ? { kind: 'model', store: newStore(modelName, meaning.node, textOf(collection)) }
    : undefined;
}

function textOf(node: ts.Expression | undefined): string | undefined {
  return node && stringOf(constantValueOf(node) ?? node);
}

function meaningOfLibraryCall(project: Project, call: ts.CallExpression, receiver: Meaning): Meaning | undefined {
  const name = calleeName(call) ?? '';
  const [first, second, third] = call.arguments;

  if (name === 'collection' && first && !isOtherDatastore(receiver)) {
    return { kind: 'collection', store: { collection: textOf(first) } };
  }
  if (name === 'model' && first && (textOf(first) !== undefined || second)) {
    const schema = second && resolve(project, second);
    return {
      kind: 'model',
      store: newStore(textOf(first), schema?.kind === 'schema' ? schema.node : undefined, textOf(third)),
    };
  }
  if (!('store' in receiver)) return undefined;

  const { kind, store } = receiver;
  if (name === 'discriminator')
    return { kind: 'model', store: { collection: store.collection, modelName: textOf(first) } };
  if (kind === 'documents') {
    if (/^(filter|slice|sort|toSorted|reverse|concat)$/.test(name)) return receiver;
    return /^(find|findLast|at|pop|shift)$/.test(name) ? { kind: 'document', store } : DATA;
  }
  if (kind === 'document') return /^(save|populate|set)$/.test(name) ? receiver : undefined;
  if (kind === 'query' && /^(exec|toArray|cursor|catch)$/.test(name)) return receiver.result;
  if (kind === 'query' && MODIFIERS.has(name) && !/^(findOne|count\w*|distinct)$/.test(name)) return receiver;
  if (!READ_METHODS.has(name) && !WRITE_METHODS.has(name)) return undefined;
  if (/^(find|where|aggregate|insertMany)$/.test(name))
    return { kind: 'query', store, result: { kind: 'documents', store } };
  return { kind: 'query', store, result: /^(find|create)/.test(name) ? { kind: 'document', store } : DATA };
}

function isOtherDatastore(receiver: Meaning): boolean {
  return receiver.kind === 'library' && /fire(base|store)|arango|pocketbase|couchbase/i.test(receiver.path);
}

function newStore(modelName?: string, schema?: SchemaNode, collectionName?: string): Store {
  const named = collectionName ?? stringOf(propertyOf(schema?.arguments?.[1], 'collection'));
  return { modelName, schema, collection: named ?? (modelName && collectionOfModel(modelName)) };
}

export function meaningOfMongoProperty(project: Project, owner: Meaning, name: string): Meaning | undefined {
  if (owner.kind === 'library' && /(^|\.)models$/.test(owner.path) && /^mongoose\b/.test(owner.path)) {
    return { kind: 'model', store: newStore(name) };
  }
  if (owner.kind === 'model' && name === 'collection') return { kind: 'collection', store: owner.store };
  if (owner.kind === 'document' && name === 'constructor') return { kind: 'model', store: owner.store };
  if (owner.kind !== 'model' && owner.kind !== 'document' && owner.kind !== 'query') return undefined;
  const member = owner.store.schema && partsOfSchema(owner.store.schema).members.get(name);
  return member && resolve(project, member);
}

export function meaningOfMongoConstruction(node: ts.NewExpression): Meaning | undefined {
  return lastName(node.expression) === 'Schema' ? { kind: 'schema', node } : undefined;
}

/** In a schema's static it is the model, and in its methods and hooks a document. */
export function meaningOfMongoThis(project: Project, member: ts.Node): Meaning | undefined {
  const owner = ownerOfMember(member);
  const schema = owner && resolve(project, owner.schema);
  if (!owner || schema?.kind !== 'schema') return undefined;
  return { kind: owner.isStatic ? 'model' : 'document', store: storeOfSchema(project, schema.node) };
}

/** The store of the model that is made from a schema in the schema's own file. */
function storeOfSchema(project: Project, schema: SchemaNode): Store {
  const { parent } = wrapped(schema);
  for (const use of ts.isVariableDeclaration(parent) ? referencesTo(parent) : [schema]) {
    const meaning =
      ts.isCallExpression(use.parent) && calleeName(use.parent) === 'model' ? resolve(project, use.parent) : UNKNOWN;
    if (meaning.kind === 'model') return meaning.store;
  }
  return { schema };
}

/** `Model<User>`, `Collection<User>`, and NestJS's `@InjectModel(User.name)`. */
export function meaningOfMongoType(
  project: Project,
  declaration: ts.Node,
  typeName: string | undefined,
): Meaning | undefined {
  const decorators = ts.canHaveDecorators(declaration) ? (ts.getDecorators(declaration) ?? []) : [];
  const injection = decorators
    .map(({ expression }) => expression)
    .filter(ts.isCallExpression)
    .find((call) => calleeName(call) === 'InjectModel');
  const token = injection?.arguments[0] && unwrap(injection.arguments[0]);
  if (token) {
    const isClassName = ts.isPropertyAccessExpression(token) && token.name.text === 'name';
    // Typegoose's decorator of that name takes the class itself.
    if (ts.isIdentifier(token) && resolve(project, token).kind === 'class')
      return { kind: 'model', store: { fromClass: injection } };
    return { kind: 'model', store: newStore(isClassName ? lastName(token.expression) : textOf(token)) };
  }
  if (/^(Model|PaginateModel|ReturnModelType)$/.test(typeName ?? '')) return { kind: 'model', store: {} };
  return typeName === 'Collection' ? { kind: 'collection', store: {} } : undefined;
}
