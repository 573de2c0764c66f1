import { testRule } from '../../../analysis/rules/harness';

const guards = (collection: string) => `A look-up in ${collection} only guards an insert, which one upsert would do`;
const shown = `\nout.push((await Region.find({ name: 'New' }).select('-_id').lean()).map((one) => Object.entries(one).sort()));`;

testRule('check-then-insert', {
  fixWith: 'upsert',
  finds: {
    'the driver': {
      code: `const regions = db.collection('regions');
const known = await regions.findOne({ name: 'New' });
if (!known) {
  // First use.
  await regions.insertOne({ name: 'New', size: 1 });
}${shown}`,
      message: guards('regions'),
      fixed: `const regions = db.collection('regions');
// First use.
await regions.updateOne({ name: 'New' }, { $setOnInsert: { name: 'New', size: 1 } }, { upsert: true });${shown}`,
    },
    'a plain model': {
      code: `await Region.deleteMany({ name: 'New' });\nif (!(await Region.exists({ name: 'New' }))) await Region.create({ name: 'New' });${shown}`,
      message: guards('regions'),
      fixed: true,
    },
    'a filter that the new document does not meet': {
      code: `if (!(await Region.exists({ name: /^Old/ }))) await Region.create({ name: 'Old' });`,
      message: guards('regions'),
      refused: /which the new document does not have/,
    },
    'a document that may throw': {
      code: `const notes = db.collection('notes');\nif ((await notes.findOne({ n: 1 })) === null) await notes.insertOne({ n: 1, by: orders[0].email });`,
      message: guards('notes'),
      refused: /even when the document exists/,
    },
    'a document with a spread, which may throw': {
      code: `const notes = db.collection('notes');\nif (!(await notes.findOne({ n: 2 }))) await notes.insertOne({ n: 2, all: [...out] });`,
      message: guards('notes'),
      refused: /even when the document exists/,
    },
    'a model that fills in lists': {
      code: `if (!(await Customer.exists({ name: 'New' }))) await Customer.create({ name: 'New' });`,
      message: guards('customers'),
      refused: /fills in its defaults/,
    },
  },
  spares: {
    'a result that is used': `const known = await Region.findOne({ name: 'A' });\nif (!known) await Region.create({ name: 'A' });\nout.push(known);`,
    'a branch that does more': `if (!(await Region.exists({ name: 'B' }))) {\n  await Region.create({ name: 'B' });\n  out.push('made');\n}`,
    'an insert elsewhere': `if (!(await Region.exists({ name: 'C' }))) await Product.create({ name: 'C' });`,
  },
});
