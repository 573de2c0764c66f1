import fs from 'node:fs';
import path from 'node:path';
import { MongoClient, ObjectId } from 'mongodb';
import { ROOT, scratchFolder } from '../../scripts/lib/example';
import { writeFiles } from '../support/workshop';

const listOf = (route: string): string => `import { Router } from 'express';
import { Customer, Order } from '../models';

export const router = Router();

router.get('${route}', async (_req, res) => {
  const orders = await Order.find().sort({ number: 1 });
  const lines: string[] = [];
  for (const order of orders) {
    const customer = await Customer.findById(order.customer);
    lines.push(\`<li>Order \${order.number} for \${customer?.name}</li>\`);
  }
  res.send(\`<link rel="stylesheet" href="/style.css"><p>As of \${new Date().toISOString()}</p>\${lines.join('\\n')}\`);
});
`;

const FILES = {
  'package.json': JSON.stringify({ name: 'shop', scripts: { dev: 'tsx watch src/server.ts' } }),
  'src/models.ts': `import { model, Schema } from 'mongoose';

export const Customer = model('Customer', new Schema({ name: String }));
export const Order = model(
  'Order',
  new Schema({ number: Number, customer: { type: Schema.Types.ObjectId, ref: 'Customer' }, reminders: Number }),
);
`,
  'src/routes/orders.ts': listOf('/orders'),
  'src/routes/invoices.ts': listOf('/invoices'),
  'src/routes/admin.ts': listOf('/admin'),
  'src/routes/remind.ts': `import { Router } from 'express';
import { Order } from '../models';

export const router = Router();

router.post('/remind', async (_req, res) => {
  const orders = await Order.find();
  for (const order of orders) {
    await Order.updateOne({ _id: order._id }, { $inc: { reminders: 1 } });
  }
  res.send('Reminded');
});
`,
  'src/server.ts': `import { randomUUID } from 'node:crypto';
import express from 'express';
import mongoose from 'mongoose';
import { router as admin } from './routes/admin';
import { router as invoices } from './routes/invoices';
import { router as orders } from './routes/orders';
import { router as remind } from './routes/remind';

// A customer's login outlasts a restart, and an administrator's does not.
const adminSession = randomUUID();
const app = express();
app.get('/style.css', (_req, res) => res.type('css').send('li { color: navy }'));
app.get('/login', (_req, res) => res.cookie('user', 'ada').cookie('admin', adminSession).send('Logged in'));
app.use((req, res, next) => {
  const wanted = req.path === '/admin' ? adminSession : 'user=ada';
  return req.headers.cookie?.includes(wanted) ? next() : res.status(401).send('Log in first');
});
app.use(orders, invoices, admin, remind);

mongoose.connect(process.env.MONGODB_URI!, { autoCreate: false, autoIndex: false }).then(() => {
  app.listen(Number(process.env.PORT), '127.0.0.1', () => console.log('The shop is open'));
});
`,
};

/** A TypeScript app with a login, and 41 orders in its database. */
export async function makeShop(databaseUri: string): Promise<string> {
  const scratch = scratchFolder();
  const folder = path.join(scratch, 'shop');
  writeFiles(folder, FILES);
  fs.symlinkSync(fs.realpathSync(path.join(ROOT, 'node_modules')), path.join(scratch, 'node_modules'), 'junction');
  const customers = Array.from({ length: 41 }, (_, n) => ({ _id: new ObjectId(), name: `Customer ${n}` }));
  const client = await MongoClient.connect(databaseUri);
  await client.db().collection('customers').insertMany(customers);
  await client
    .db()
    .collection('orders')
    .insertMany(customers.map(({ _id }, number) => ({ number, customer: _id })));
  await client.close();
  return folder;
}
