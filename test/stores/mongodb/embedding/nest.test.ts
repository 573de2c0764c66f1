import assert from 'node:assert/strict';
import { rmSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { nestMongoose } from '../../../../scripts/lib/app-packages';
import { openRecordedShop } from '../../../support/recorded-shop';
import { toolsOf } from './tools';

const APP = {
  'tsconfig.json': JSON.stringify({
    compilerOptions: {
      target: 'ES2021',
      module: 'commonjs',
      strict: true,
      esModuleInterop: true,
      skipLibCheck: true,
      declaration: true,
      sourceMap: true,
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
      outDir: 'dist',
    },
    include: ['src'],
  }),
  'src/customer.schema.ts': `import { Prop, Schema, SchemaFactory } from '@nestjs/mongoose';

@Schema()
export class Customer {
  @Prop({ required: true })
  name!: string;

  @Prop({ select: false })
  email?: string;
}

export const CustomerSchema = SchemaFactory.createForClass(Customer);
`,
  'src/order.schema.ts': `import { Prop, Schema, SchemaFactory } from '@nestjs/mongoose';
import mongoose from 'mongoose';

@Schema()
export class Order {
  @Prop({ type: mongoose.Schema.Types.ObjectId, ref: 'Customer' })
  customer!: mongoose.Types.ObjectId;

  @Prop()
  rank!: number;
}

export const OrderSchema = SchemaFactory.createForClass(Order);
`,
  'src/orders.service.ts': `import { Injectable } from '@nestjs/common';
import { InjectModel } from '@nestjs/mongoose';
import { Model, Types } from 'mongoose';
import { Customer } from './customer.schema';
import { Order } from './order.schema';

@Injectable()
export class OrdersService {
  constructor(
    @InjectModel(Order.name) private readonly orderModel: Model<Order>,
    @InjectModel(Customer.name) private readonly customerModel: Model<Customer>,
  ) {}

  async list() {
    const orders = await this.orderModel.find().sort('rank').exec();
    const rows = [];
    for (const order of orders) rows.push([order, await this.nameOf(order.customer)]);
    return rows;
  }

  async emails() {
    const orders = await this.orderModel.find().sort('rank').lean();
    const rows = [];
    for (const order of orders) rows.push((await this.customerModel.findById(order.customer))?.email);
    return rows;
  }

  rename() {
    return this.customerModel.updateMany({}, { name: 'Same' });
  }

  private async nameOf(id: Types.ObjectId) {
    const customer = await this.customerModel.findById(id).exec();
    return customer?.name;
  }
}
`,
  'src/main.ts': `import { Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { MongooseModule } from '@nestjs/mongoose';
import { Customer, CustomerSchema } from './customer.schema';
import { Order, OrderSchema } from './order.schema';
import { OrdersService } from './orders.service';

@Module({
  imports: [
    MongooseModule.forRoot((process.env.SHOP_URI ?? '').replace(/shop$/, ''), { dbName: 'shop' }),
    MongooseModule.forFeature([
      { name: Order.name, schema: OrderSchema },
      { name: Customer.name, schema: CustomerSchema },
    ]),
  ],
  providers: [OrdersService],
})
class AppModule {}

void NestFactory.createApplicationContext(AppModule, { logger: false }).then(async (app) => {
  for (const name of process.argv.slice(2)) console.log(JSON.stringify(await app.get(OrdersService)[name as 'list']()));
  await app.close();
});
`,
};

test("NestJS's decorated schemas show the copy, and its injected models read and keep it", async (t) => {
  const shop = await openRecordedShop({}, APP);
  t.after(shop.close);
  rmSync(path.join(shop.folder, 'node_modules'));
  symlinkSync(path.join(nestMongoose(), 'node_modules'), path.join(shop.folder, 'node_modules'), 'junction');
  const { run, embed, read } = toolsOf({ ...shop, uri: shop.env.SHOP_URI.replace(/shop$/, '') });
  const compile = () => run(['node', 'node_modules/typescript/bin/tsc']);
  const record = (...names) =>
    shop.roundtrip('run', '--out', 'shop.roundtrip', '--', process.execPath, 'dist/main.js', ...names).stdout;
  await shop.seed();
  compile();
  const [answer] = record('list', 'emails').split('\n');

  const { refused } = embed();
  assert.deepEqual(
    refused.map(({ reason }) => /`email` has `select: false`/.test(reason)),
    [true],
  );
  assert.match(
    read('src/order.schema.ts'),
    /ObjectId;\n\n {2}\/\*\* The name from customers.*\n {2}@Prop\({ type: Object }\)\n {2}customerSummary\?: { documents\?: { _id: unknown; name\?: string }\[\] };\n\n/,
  );
  assert.match(read('src/customer.schema.ts'), /\nCustomerSchema\.plugin\(embeds\.upkeep\);\n/);
  assert.match(read('src/orders.service.ts'), /nameOf\(id: Types.ObjectId, order\?: unknown\)/);
  compile();
  assert.match(run(['node', 'dist/migrate-embeds.js', 'up']), /all 8 orders are true/);
  assert.equal(record('list').trim(), answer);
  assert.deepEqual(
    shop.report().findings.filter(({ rule }) => rule === 'n-plus-one'),
    [],
  );
  assert.equal(run(['node', 'dist/main.js', 'rename', 'list']).match(/Same/g).length, 8);
  run(['node', 'dist/migrate-embeds.js', 'check']);
});
