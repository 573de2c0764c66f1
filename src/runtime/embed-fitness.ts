import type { Embed } from './embed-declaration';
import type { EmbedDatabase } from './embed-driver';
import type { Fields } from './values';

/** Why copies would go stale unnoticed, or get writes rejected. */
export async function whyUnfit(db: EmbedDatabase, { into, from, field, fitIn }: Embed): Promise<string | undefined> {
  if (fitIn.has(db.databaseName)) return undefined;
  for (const { name, type, options } of await db.listCollections({ name: { $in: [into, from] } }).toArray()) {
    const { capped, collation, validator } = options as Fields;
    if (type !== 'collection' || capped || collation) return `${name} is capped, a view or has a collation`;
    const rules = name === into ? JSON.stringify(validator ?? {}) : '';
    const isClosed = /"(additional|max)Properties":(?!true)/.test(rules);
    if (isClosed && !rules.includes(`"${field}"`)) return `the validator of ${into} does not allow "${field}"`;
    const indexes = name === from ? await db.collection(from).indexes() : [];
    if (indexes.some((index) => 'expireAfterSeconds' in index)) return `a TTL index deletes ${from} unseen`;
  }
  return void fitIn.add(db.databaseName);
}
