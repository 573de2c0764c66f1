export type { EmbedDeclaration } from './embed-declaration';
export { migrateEmbeds } from './embed-migration';
export { defineEmbeds } from './embed-set';
export { manyToMany } from './relation-many-to-many';
