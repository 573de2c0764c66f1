import { testRule } from '../../../analysis/rules/harness';

const loopOver = (name: string, fields: string, more = '') => `const schema = new connection.base.Schema(${fields});
${more}
const Note = connection.model('${name}', schema);
for (const order of orders) await Note.find({ rank: order.rank });`;

testRule('missing-index', {
  finds: {
    'a key that the schema does not index': {
      code: loopOver('Plain', '{ rank: Number, day: Date }', 'schema.index({ day: 1, rank: 1 });'),
      message: 'The schema of plains declares no index on rank, so each look-up may scan the collection',
      advice: /schema.index\({ rank: 1 }\).*goes by the schema alone/,
    },
  },
  spares: {
    'an index on the field': loopOver('Unique', '{ rank: { type: Number, unique: true } }'),
    'an index that starts with the field': loopOver(
      'Compound',
      '{ rank: Number, day: Date }',
      'schema.index({ rank: 1, day: -1 });',
    ),
    'a look-up by id': 'for (const order of orders) await Customer.findById(order.customer);',
    'the driver, which declares nothing': `for (const order of orders) await db.collection('reviews').findOne({ order: order._id });`,
    'a single query': 'await Review.find({ rank: 1 });',
  },
});
