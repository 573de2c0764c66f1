import { withUpkeep } from './embed-collection';
import { type Embed, type EmbedDeclaration, embedOf } from './embed-declaration';
import { addCopyToSchema, addUpkeepToSchema } from './embed-mongoose';
import { copiesOrElse } from './embed-reads';
import type { Prefetch } from './prefetch';

export interface Embeds<Name extends string = string> {
  byName: Record<Name, Embed>;
  /** A Mongoose plugin for the schema that holds a copy. */
  copy(name: Name): (schema: unknown) => void;
  /** A Mongoose plugin for a schema that is copied from. */
  upkeep(schema: unknown): void;
  /** For the native driver: the same collection, which now keeps the copies true and out of its results. */
  on<C>(collection: C): C;
  /** Answers a loop's look-ups from the copies in its rows, or else from the prefetch. */
  orElse(prefetch: Prefetch): Prefetch;
}

/** Declares all of an app's embeds. */
export function defineEmbeds<Name extends string>(declarations: Record<Name, EmbedDeclaration>): Embeds<Name> {
  const all = (Object.keys(declarations) as Name[]).map((name) => embedOf(name, declarations[name]));
  const byName = Object.fromEntries(all.map((embed) => [embed.name, embed])) as Record<Name, Embed>;
  return {
    byName,
    copy: (name) => (schema) => addCopyToSchema(all, embedNamed(all, name), schema),
    upkeep: (schema) => addUpkeepToSchema(all, schema),
    on: (collection) => withUpkeep(all, collection),
    orElse: copiesOrElse,
  };
}

export function embedNamed(all: Embed[], name: string): Embed {
  const embed = all.find((other) => other.name === name);
  if (!embed) throw new Error(`There is no embed "${name}". There are: ${all.map((other) => other.name).join(', ')}.`);
  return embed;
}
