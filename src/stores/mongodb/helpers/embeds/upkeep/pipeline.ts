import type { Fields } from '../../values';
import { type Embed, including } from '../declaration';

export const MAX_COPIED = 1000;

/** Works out each parent's true copy, as `_true.FIELD`. */
export function copyStages(embed: Embed): Fields[] {
  const { field, from, key, on, where, fields, count, sort, limit, version } = embed;
  const [order, most] = [{ ...sort, _id: sort._id ?? 1 }, (key === '_id' && limit) || MAX_COPIED + 1];
  const listing = [{ $sort: order }, { $limit: most }, { $project: including([on, ...fields]) }];
  const pipeline = [{ $match: where }, ...(count ? [{ $count: 'count' }] : listing)];
  const first = { $cond: [{ $eq: [{ $size: '$_keys' }, 1] }, { $slice: ['$_found', limit || most] }, '$_found'] };
  const isSmall = [{ $lte: [{ $size: '$_found' }, MAX_COPIED] }, { $lte: [{ $bsonSize: { all: '$_found' } }, 1e5] }];
  const bare = { keys: '$_keys', version };
  const full = count ? { ...bare, count: { $sum: '$_found.count' } } : { ...bare, documents: '$_found' };
  return [
    { $set: { _keys: keysOfParent(embed) } },
    { $lookup: { from, localField: '_keys', foreignField: on, pipeline, as: '_found' } },
    { $set: { _found: { $cond: [{ $size: '$_keys' }, first, []] } } },
    { $set: { [`_true.${field}`]: { $cond: [{ $and: isSmall }, full, bare] } } },
  ];
}

export function keysOfParent({ key, on }: Embed): Fields {
  const gather = (input: unknown, more: unknown) => ({
    $reduce: { input, initialValue: [], in: { $setUnion: ['$$value', more] } },
  });
  const values = key.split('.').reduce((list: unknown) => gather(list, listOf('$$this')), [`$${key}`]);
  if (on !== '_id') return { $setDifference: [values, [null]] };
  // An entry may be a document with an id, or an id as text.
  const id = { $ifNull: ['$$this._id', '$$this'] };
  const cast = { $convert: { input: id, to: 'objectId', onError: id } };
  return gather(values, [id, { $cond: [hasType('_id', 'objectId'), cast, id] }]);
}

export function driftStages(embed: Embed): Fields[] {
  const [stored, fresh] = [`$${embed.field}`, `$_true.${embed.field}`];
  const same = ['version', 'pending', 'documents', 'count'].map((part) => ({
    $eq: [`${stored}.${part}`, `${fresh}.${part}`],
  }));
  const keys = [stored, fresh].map((copy) => ({ $setUnion: [listOf(`${copy}.keys`), [null]] }));
  return [...copyStages(embed), { $match: { $expr: { $not: { $and: [...same, { $setEquals: keys }] } } } }];
}

const listOf = (value: string): Fields => ({ $cond: [{ $isArray: value }, value, [value]] });
export const hasType = (path: string, type: string): Fields => ({ $eq: [{ $type: `$${path}` }, type] });
