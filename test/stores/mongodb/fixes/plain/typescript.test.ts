import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { test } from 'node:test';
import { fixAsPreferred, KEYS_WERE_IDS } from '../../../../support/sources';
import { versions } from '../../../../support/versions';
import { shopFolder } from '../../../../support/workshop';

const SOURCES = {
  'models.js': '',
  'src/models.ts': `import mongoose, { Schema, type Types } from 'mongoose';
const { ObjectId } = Schema.Types;
interface OrderFields { rank: number; paid?: boolean; customer?: Types.ObjectId | null; agent: Types.ObjectId; items?: { product?: Types.ObjectId }[] }
interface ReviewFields { order: Types.ObjectId; by?: Types.ObjectId; state: 'open' | 'done'; stars: number }
export const Order = mongoose.model('Order', new Schema<OrderFields>({ rank: { type: Number, required: true }, paid: Boolean, customer: { type: ObjectId, ref: 'Customer' }, agent: { type: ObjectId, required: true }, items: [{ product: ObjectId }] }));
export const Customer = mongoose.model('Customer', new Schema<{ name: string }>({ name: String }));
export const Review = mongoose.model('Review', new Schema<ReviewFields>({ order: ObjectId, by: ObjectId, state: String, stars: Number }));
`,
  'src/pages.ts': `import type { Db, ObjectId } from 'mongodb';
import type { Types } from 'mongoose';
import { Customer, Order, Review } from './models';

async function nameOf(id: Types.ObjectId): Promise<string | undefined> {
  const customer = await Customer.findById(id).select('name');
  return customer?.name;
}

export async function reads(): Promise<(string | number | undefined)[]> {
  const out: (string | number | undefined)[] = [];
  const me = await Customer.findOne().orFail();
  const orders = await Order.find();
  for (const order of orders) {
    const [customer, agent] = [await Customer.findById(order.customer).lean(), await Customer.findById(order.agent).lean()];
    // @ts-expect-error The type must not have become any.
    void customer?.missing;
    out.push(customer?.name, agent?.name);
  }
  for (const order of orders) {
    const reviews = await Review.find({ order: order._id, state: 'open' }).sort('stars');
    // @ts-expect-error Nor that of a group.
    void reviews[0]?.missing;
    out.push(reviews[0]?.stars, await Review.countDocuments({ order: order._id }));
    if (await Review.exists({ order: order._id })) out.push(String(await Review.exists({ order: order._id, by: me._id })));
  }
  for (const order of orders) for (const item of order.items ?? []) out.push((await Customer.findOne({ _id: item.product }))?.name);
  for (const order of orders) out.push(await nameOf(order.agent));
  const names: (string | undefined)[] = await Promise.all(orders.map(async (order) => (await Customer.findById(order.customer))?.name));
  return [...out, ...names];
}

export async function populated(): Promise<number> {
  const orders = await Order.find();
  for (const order of orders) await order.populate('customer', 'name');
  return orders.length;
}

export async function writes(): Promise<void> {
  const orders = await Order.find().lean();
  for (const order of orders) if (order.paid) await Review.deleteMany({ by: order.customer });
  for (const order of orders) await Review.updateOne({ order: order._id }, { $set: { state: 'done' }, $inc: { stars: order.rank } });
  for (const order of orders) await Customer.findByIdAndDelete(order.customer);
  for (const order of orders) await Review.create({ order: order._id, state: 'open', stars: 0 });
}

export async function driver(db: Db): Promise<unknown[]> {
  const customers = db.collection<{ name: string }>('customers');
  const orders = await db.collection<{ customer?: ObjectId }>('orders').find().toArray();
  const out: (string | undefined)[] = [];
  for (const order of orders) if (order.customer) out.push((await customers.findOne({ _id: order.customer }))?.name);
  for (const order of orders) await customers.insertOne({ name: \`For \${order._id}\` });
  return out;
}
`,
};

const compilerOptions = {
  target: 'ES2020',
  module: 'Node16',
  strict: true,
  noUncheckedIndexedAccess: true,
  noUnusedLocals: true,
  noUnusedParameters: true,
  skipLibCheck: true,
  noEmit: true,
};

for (const major of versions([6, 7, 8, 9])) {
  test(`plain edits of TypeScript pass the strict compiler with Mongoose ${major}, with their types intact`, (t) => {
    const { files, plan } = fixAsPreferred(SOURCES, KEYS_WERE_IDS);
    assert.deepEqual(
      [plan.refused, [...new Set(plan.applied.map(({ offer }) => offer.kind))]],
      [[], ['plain']],
      files['src/pages.ts'],
    );
    assert.doesNotMatch(files['src/pages.ts'].replace(/\/\/.*/g, ''), /\b(any|as)\b|!\./);
    const { folder, remove } = shopFolder(major, {
      ...files,
      'tsconfig.json': JSON.stringify({ compilerOptions, include: ['src'] }),
    });
    t.after(remove);
    const { stdout } = spawnSync(process.execPath, ['node_modules/typescript/bin/tsc'], {
      cwd: folder,
      encoding: 'utf8',
    });
    assert.equal(stdout, '', `${stdout}\n${files['src/pages.ts']}`);
  });
}
