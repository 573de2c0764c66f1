import type { Fields } from '../../values';
import type { Embed } from '../declaration';
import type { EmbedDatabase } from '../driver';

/** Why copies would go stale unnoticed, or do harm. */
export async function whyUnfit(db: EmbedDatabase, { into, from, field, fitIn }: Embed): Promise<string | void> {
  if (fitIn.has(db.databaseName)) return;
  for (const { name, type, options } of await db.listCollections({ name: { $in: [into, from] } }).toArray()) {
    const { capped, collation, validator } = options as Fields;
    if (type !== 'collection' || capped || collation) return `${name} is capped, a view or has a collation`;
    const rules = name === into ? JSON.stringify(validator ?? {}) : '';
    const isClosed = /"(additional|max)Properties":(?!true)/.test(rules);
    if (isClosed && !rules.includes(`"${field}"`)) return `the validator of ${into} does not allow "${field}"`;
    const indexes = JSON.stringify(await db.collection(name as string).indexes());
    if (name === from && indexes.includes('"expireAfterSeconds"')) return `a TTL index deletes ${from} unseen`;
    if (name === into && indexes.includes('"weights":{"$**"')) return 'a text index would cover the copies';
  }
  return void fitIn.add(db.databaseName);
}
