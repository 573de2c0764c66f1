export type { EmbedDeclaration } from './embed-declaration';
export { migrateEmbeds } from './embed-migration';
export { defineEmbeds } from './embed-released';
export { createDriverEmbeds } from './embed-native';
export { createEmbeds } from './embed-set';
export { manyToMany } from './relation-many-to-many';
