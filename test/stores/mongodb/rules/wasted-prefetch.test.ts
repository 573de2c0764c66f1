import { testRule } from '../../../analysis/rules/harness';

const populated = (select = '') => `const rows = await Order.find().populate('customer'${select});`;

testRule('wasted-prefetch', {
  finds: {
    'documents that are dropped and fetched again': {
      code: `${populated()}\nconst plain = rows.map((row) => row.toObject({ depopulate: true }));\nfor (const row of plain) out.push(await Customer.findById(row.customer));`,
      message: 'Documents of customers are populated here, then fetched again in 8 round trips',
      advice: /^Line 8 drops the populated documents/,
    },
    'documents that are never read': {
      code: `${populated()}\nfor (const { rank } of rows) out.push(rank);`,
      message: 'customer is populated from customers and never read',
    },
  },
  spares: {
    'documents that are read': `${populated()}\nout.push(rows.map((row) => row.customer.name));`,
    'rows that are handed on': `${populated()}\nout.push(rows);`,
    'a second fetch for more fields': `${populated(", 'name'")}\nfor (const row of rows) out.push(await Customer.findById(row.customer._id));`,
    'one look-up that is among them by chance': `${populated()}\nout.push(rows, await Customer.findById(orders[0].customer));`,
  },
});
