import type { Project } from '../../../languages/javascript/parsing/project';
import type { StoreSyntax } from '../../../languages/javascript/queries/store-syntax';
import { partsOfQuery } from './filters';
import { hooksOf } from './hooks';
import {
  meaningOfMongoCall,
  meaningOfMongoConstruction,
  meaningOfMongoProperty,
  meaningOfMongoThis,
  meaningOfMongoType,
} from './meanings';
import { MODIFIERS, OWN_METHODS } from './methods';
import { asMongoQuery } from './queries';

export function mongodbSyntax(project: Project): StoreSyntax {
  return {
    system: 'mongodb',
    modifiers: MODIFIERS,
    ownMethods: OWN_METHODS,
    meaningOfCall: (call, callee, receiver) => meaningOfMongoCall(project, call, callee, receiver),
    meaningOfConstruction: meaningOfMongoConstruction,
    meaningOfProperty: (owner, name) => meaningOfMongoProperty(project, owner, name),
    meaningOfType: (declaration, typeName) => meaningOfMongoType(project, declaration, typeName),
    meaningOfThis: (member) => meaningOfMongoThis(project, member),
    asQuery: (node, isRecorded) => asMongoQuery(project, node, isRecorded),
    partsOf: partsOfQuery,
    hooksOf: (query) => hooksOf(project, query),
  };
}
