import { testRule } from '../../../analysis/rules/harness';

const dropped = (collection: string, fields: string) =>
  `Rows of ${collection} are fetched, then dropped by a test of ${fields} that the server could make`;

testRule('filter-in-app', {
  fixWith: 'filter-in-query',
  finds: {
    'tests of two fields': {
      code: 'const all = await Customer.find({ email: /shop/ });\nout.push(all.filter((one) => one.active && 2 === one.rank && one.name.length > 1));',
      message: dropped('customers', 'active and rank'),
      fixed:
        'const all = await Customer.find({ email: /shop/, active: true, rank: 2 });\nout.push(all.filter((one) => one.active && 2 === one.rank && one.name.length > 1));',
    },
    "the driver's rows": {
      code: `out.push((await db.collection('regions').find().toArray()).filter((one) => one.name === 'Region 1'));`,
      message: dropped('regions', 'name'),
      fixed: `out.push(\n  (await db.collection('regions').find({ name: 'Region 1' }).toArray()).filter((one) => one.name === 'Region 1')\n);`,
    },
    'a comparison with a variable': {
      code: 'const { rank } = orders[1];\nout.push((await Customer.find()).filter((one) => one.rank === rank));',
      message: dropped('customers', 'rank'),
      refused: /compares with a variable/,
    },
    'a value that Mongoose would cast': {
      code: `out.push((await Customer.find().lean()).filter((one) => one.rank === '1'));`,
      message: dropped('customers', 'rank'),
      refused: /does not declare rank as a String/,
    },
  },
  spares: {
    'rows that are also used whole':
      'const all = await Customer.find();\nout.push(all.length, all.filter((one) => one.rank === 1));',
    'a page of rows': 'out.push((await Customer.find().limit(3)).filter((one) => one.rank === 1));',
    'one of two tests': 'out.push((await Customer.find()).filter((one) => one.rank === 1 || one.name < one.email));',
    'a populated field': `out.push((await Customer.find().populate('region')).filter((one) => one.region));`,
  },
});
