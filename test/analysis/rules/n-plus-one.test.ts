import { testRule } from './harness';

const perOrder = (count: number, collection: string, path: string) =>
  `${count} look-ups in ${collection}, one per row of orders (orders.${path})`;

testRule('n-plus-one', {
  fixWith: 'prefetch',
  files: {
    'injected.js': `exports.labeller = (repository) => ({ label: async (id) => (await repository.byId(id)).name });
exports.repository = (model) => ({ byId: (id) => model.findById(id).exec() });`,
  },
  finds: {
    'two look-ups whose keys came from one reply': {
      code: 'for (const order of orders.slice(0, 2)) out.push(await Customer.findById(order.customer));',
      message: perOrder(2, 'customers', 'customer'),
      fixed: true,
    },
    'five look-ups whose keys came from elsewhere': {
      code: `for (const name of 'abcde'.split('')) out.push(await db.collection('regions').findOne({ name }));`,
      message: '5 look-ups in regions, from one line',
      fixed: true,
    },
    'rows that happen to have one key': {
      code: 'for (const order of orders.filter(({ paid }) => paid)) out.push(await Customer.countDocuments({ active: order.paid }));',
      message: '6 counts in customers, from one line',
      fixed: true,
    },
    'a query that populates, as one finding': {
      code: `for (const order of orders) out.push(await Customer.findById(order.agent).populate('region'));`,
      message: perOrder(8, 'customers', 'agent'),
      fixed: true,
    },
    'a named callback': {
      code: 'const customerOf = async (order) => (await 0, Customer.findById(order.customer));\nout.push(await Promise.all(orders.map(customerOf)));',
      message: perOrder(8, 'customers', 'customer'),
      fixed: true,
    },
    'a query behind objects that only the recording ties together': {
      code: `const { labeller, repository } = require('./injected');
const labels = labeller(repository(Customer));
for (const order of orders) out.push(await labels.label(order.customerId));`,
      message: perOrder(8, 'customers', 'customerId'),
      fixed: true,
    },
    "a helper's loop that is called from a loop": {
      code: `async function namesOf(ids) {
  const names = [];
  for (const id of ids) names.push((await Product.findById(id)).name);
  return names;
}
for (const order of orders) out.push(await namesOf(order.products));`,
      message: perOrder(16, 'products', 'products'),
      fixed: true,
    },
    'a GraphQL resolver': {
      code: `const { buildSchema, graphql } = require('graphql');
const schema = buildSchema('type Person { name: String } type Order { customer: Person } type Query { orders: [Order] }');
const rootValue = { orders: orders.map((order) => ({ customer: () => Customer.findById(order.customer) })) };
out.push(await graphql({ schema, rootValue, source: '{ orders { customer { name } } }' }));`,
      message: perOrder(8, 'customers', 'customer'),
      fixed: true,
    },
    'a loop inside Mongoose': {
      code: `out.push(await Order.find().populate({ path: 'products', perDocumentLimit: 1 }));`,
      message: perOrder(8, 'products', 'products'),
      advice: /perDocumentLimit/,
    },
    'a walk up a tree': {
      code: `const up = async (id) => id && [await up((await Region.findById(id)).parent)];\nout.push(await up((await Region.findOne({ name: 'Region 6' }))._id));`,
      message: '7 look-ups in regions, one per row of regions (regions.parent)',
      refused: /calls itself/,
    },
  },
  spares: {
    'four look-ups whose keys came from elsewhere': `for (const name of 'abcd'.split('')) await Region.findOne({ name });`,
    'two calls for two fields': `const of = (id) => Customer.findById(id);\nawait of(orders[0].customer);\nawait of(orders[0].agent);`,
    'paging by offset': `for (let page = 0; page < 6; page++) await Review.find().sort('rank').skip(page * 2).limit(2);`,
    'paging by key': `for (let page = [{ rank: -1 }]; page.length; ) page = await Review.find({ rank: { $gt: page.at(-1).rank } }).sort('rank').limit(2);`,
    'a list in chunks': `const ranks = [...Array(60).keys()];\nfor (let at = 0; at < 60; at += 10) await Review.find({ rank: { $in: ranks.slice(at, at + 10) } });`,
    "a cursor's batches": `for await (const review of Review.find().cursor({ batchSize: 2 })) out.push(review.rank);`,
    'a query that is accepted': `for (const order of orders) {\n  // roundtrip-ignore n-plus-one: nightly\n  await Customer.findById(order.customer);\n}`,
    'a loop that is accepted': `// roundtrip-ignore write-loop, n-plus-one: nightly\nfor (const order of orders) {\n  await Customer.findById(order.customer);\n}`,
  },
});
