import { type Embed, type EmbedDeclaration, embedOf } from './declaration';
import { heldCopies } from './held';
import { type EmbedSchema, keepSchema } from './mongoose';
import { answerFromCopy, type LookUp } from './reads';

export interface Embeds<Name extends string = string> {
  byName: Record<Name, Embed>;
  /** A plugin for each Mongoose schema that holds a copy or is copied from. */
  upkeep(schema: unknown): void;
  /** Options that let a query be answered from a row's field. */
  from(row: unknown, field: string): object;
}

export function createEmbeds<Name extends string>(declarations: Record<Name, EmbedDeclaration>): Embeds<Name> {
  const all = (Object.keys(declarations) as Name[]).map((name) => embedOf(name, declarations[name]));
  return {
    byName: Object.fromEntries(all.map((embed) => [embed.name, embed])) as Record<Name, Embed>,
    upkeep: (schema) => keepSchema(all, schema as EmbedSchema),
    from(row, field) {
      const held = heldCopies.get(row as object)?.find(({ embed }) => embed.field === field);
      return { embedded: (lookUp: LookUp) => held && answerFromCopy(held, lookUp) };
    },
  };
}
