import { testRule } from './harness';

testRule('write-loop', {
  fixWith: 'bulk-write',
  finds: {
    'an update per row': {
      code: 'for (const order of orders) await Customer.updateOne({ _id: order.customer }, { $inc: { rank: 1 } });\nout.push(await Customer.find());',
      message: '8 writes to customers, one per row of orders (orders.customer)',
      fixed: true,
    },
    'inserts that start together, behind a call': {
      code: `async function note(rank) {\n  await db.collection('regions').insertOne({ _id: rank });\n}\nawait Promise.all(orders.map(({ rank }) => note(rank)));\nout.push(await Region.countDocuments());`,
      message: '8 writes to regions, one per row of orders (orders.rank)',
      fixed: true,
    },
    'inserts behind a call that waits first': {
      code: `async function note(rank) {\n  await null;\n  await db.collection('notes').insertOne({ rank });\n}\nawait Promise.all(orders.map(({ rank }) => note(rank)));`,
      refused: /comes after a wait/,
    },
    'saves that each change other fields': {
      code: `for (const product of await Product.find()) await product.set(product.code % 2 ? 'stock' : 'name', 1).save();`,
      message: '8 writes to products, one per row of products (products._id)',
      refused: /just fetched/,
    },
  },
  spares: {
    'bulk writes of chunks':
      'for (let rank = 0; rank < 6; rank++) await Review.insertMany([{ rank }, { rank }, { rank }]);',
    'a few writes': `for (const name of ['North', 'South']) await db.collection('notes').insertOne({ name });`,
  },
});
