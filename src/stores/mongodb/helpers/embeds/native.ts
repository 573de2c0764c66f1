import type { Method } from '../mongoose-query';
import type { Fields } from '../values';
import { keepingMethods } from './collection';
import type { Embed, EmbedDeclaration } from './declaration';
import type { EmbedDatabase } from './driver';
import { createEmbeds, type Embeds } from './set';

export interface DriverEmbeds<Name extends string = string> extends Embeds<Name> {
  in<Database>(db: Database): Pick<Database, 'collection' & keyof Database>;
}

/** Also for the native driver: `embeds.in(db).collection('users')`. */
export function createDriverEmbeds<Name extends string>(given: Record<Name, EmbedDeclaration>): DriverEmbeds<Name> {
  const embeds = createEmbeds(given);
  const open = (db: EmbedDatabase, args: [string]) =>
    withUpkeep(Object.values(embeds.byName), db.collection(...args), db);
  return { ...embeds, in: (db) => ({ collection: (...args: [string]) => open(db as EmbedDatabase, args) }) as never };
}

export function withUpkeep<C>(embeds: Embed[], collection: C, db: EmbedDatabase, methodsOf = keepingMethods): C {
  // A fake from a test stays as it is.
  if (!db.listCollections || !(collection as Fields | undefined)?.collectionName) return collection;
  const methods = methodsOf(embeds, collection as Fields, () => db);
  const find = methods.find as Method | undefined;
  if (find)
    methods.find = (...args: Fields[]) => (args[1]?.embedded ? untilChained(find(...args) as Fields) : find(...args));
  // Inherited, as the driver's methods are, so that they are not taken for a test's stubs.
  return Object.create(Object.assign(Object.create(collection as Fields), methods));
}

/** A cursor that is given a `skip` or the like no longer asks what the copy answers. */
function untilChained(cursor: Fields): Fields {
  function get(_: unknown, member: string) {
    if (member !== 'toArray' && member !== 'then') delete cursor.toArray;
    return (cursor[member] as Method | undefined)?.bind?.(cursor) ?? cursor[member];
  }
  return new Proxy<Fields>(cursor, { get });
}
