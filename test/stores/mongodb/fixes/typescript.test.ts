import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { test } from 'node:test';
import { helperText } from '../../../../src/refactor/helpers/helper-text';
import { HELPER_MODULES } from '../../../../src/stores/helper-sources';
import { fixSources } from '../../../support/sources';
import { shopFolder } from '../../../support/workshop';

const SOURCES = {
  'src/models.ts': `import mongoose, { Schema, type Types } from 'mongoose';
export interface OrderFields { customer?: Types.ObjectId; items?: { product: Types.ObjectId }[] }
export const Order = mongoose.model('Order', new Schema<OrderFields>({}));
export const Customer = mongoose.model('Customer', new Schema<{ name: string; region: Types.ObjectId }>({}));
export const Region = mongoose.model('Region', new Schema<{ name: string }>({}));
`,
  'src/names.service.ts': `import type { Model } from 'mongoose';
declare function InjectModel(name: string): ParameterDecorator;
export class NamesService {
  constructor(@InjectModel('Customer') private readonly customers: Model<{ name: string }>) {}
  private async nameOf(id: string): Promise<string | undefined> {
    return (await this.customers.findById(id).lean().exec())?.name;
  }
  async all(orders: { customer?: string }[]): Promise<(string | undefined)[]> {
    const names = [];
    for (const order of orders) {
      if (!order.customer) continue;
      names.push(await this.nameOf(order.customer.trim()));
    }
    return names;
  }
}
`,
  'src/silenced.ts': `import { Region } from './models';
export async function silenced(orders: { id: string }[]): Promise<void> {
  for (const order of orders) {
    // @ts-expect-error The field is not in the type.
    void (await Region.findOne({ name: order.hidden }));
  }
}
`,
  'src/pages.ts': `import type { Collection } from 'mongodb';
import { Customer, Order, Region } from './models';
export async function pages(body: ReturnType<typeof JSON.parse>, notes: Collection<{ text: string }>): Promise<string[]> {
  const out: string[] = [];
  const orders = await Order.find();
  for (const order of orders) {
    if (!order.items) continue;
    for (const item of order.items) out.push((await Region.findById(item.product).orFail()).name);
  }
  for (let i = 0; i < orders.length; i++) {
    const customer = await Customer.findById(orders[i]!.customer).populate('region');
    // @ts-expect-error The type must not have become any.
    void customer?.missing;
    if (customer) out.push(String(await Region.countDocuments({ _id: customer.region })));
  }
  for (const order of orders) await order.populate('customer');
  for (const line of body.lines) out.push((await notes.findOne({ text: line.text }))?.text ?? '');
  for await (const order of Order.find().cursor()) out.push(String(await Customer.exists({ _id: order.customer })));
  await Order.find().cursor().eachAsync(async (order) => out.push(String(await Region.exists({ _id: order.customer }))));
  const cursor = notes.find();
  while (await cursor.hasNext()) {
    const note = (await cursor.next())!;
    out.push(String(await Customer.exists({ name: note.text })));
  }
  for (const order of orders) await order.deleteOne();
  for (const name of out) await Region.create({ name });
  for (const text of out) await notes.insertOne({ text });
  for (const name of out) await Region.create([{ name }], { session: undefined });
  for (const name of out) {
    let region = await Region.findOne({ name });
    if (!region) region = await Region.create({ name });
    region.name = name;
    await region.save();
  }
  for (const order of orders) {
    const customer = await Customer.findById(order.customer);
    void (await Region.distinct('name', { _id: customer?.region, name: order.id }));
  }
  return out;
}
`,
};

const compilerOptions = {
  target: 'ES2020',
  module: 'Node16',
  strict: true,
  declaration: true,
  experimentalDecorators: true,
  noUncheckedIndexedAccess: true,
  noUnusedLocals: true,
  noUnusedParameters: true,
  noImplicitReturns: true,
  skipLibCheck: true,
  outDir: 'out',
};

test('fixed TypeScript, and every helper, passes the strict compiler with its types intact', (t) => {
  const { files, reasons } = fixSources(SOURCES);
  assert.deepEqual(reasons, []);
  assert.doesNotMatch(files['src/pages.ts'].replace(/\/\/.*/, ''), /\b(any|as)\b/);
  const helpers = Object.values(HELPER_MODULES).flatMap((text) =>
    [...text.matchAll(/^export (?:async )?(?:function|const) (\w+)/gm)].map(([, name]) => name),
  );
  const { folder, remove } = shopFolder(8, {
    ...files,
    'src/all.ts': helperText(helpers, { isTypeScript: true, isModule: true }),
    'all.js': helperText(helpers, { isTypeScript: false, isModule: false }),
    'tsconfig.json': JSON.stringify({ compilerOptions, include: ['src'] }),
  });
  t.after(remove);
  const run = (...words: string[]) => spawnSync(process.execPath, words, { cwd: folder, encoding: 'utf8' });
  assert.equal(run('node_modules/typescript/bin/tsc').stdout, '');
  // Without `strict`, a test of an unknown value does not narrow it.
  assert.equal(
    run('node_modules/typescript/bin/tsc', '--strict', 'false', '--noUncheckedIndexedAccess', 'false').stdout,
    '',
  );
  assert.equal(run('--print', `Object.keys(require('./all')).length`).stdout, `${helpers.length}\n`);
});
