// The small shop that the tests of rules and fixes are written against.
import type { Db } from 'mongodb';

export const MODELS = `const mongoose = require('mongoose');

const { ObjectId, Mixed } = mongoose.Schema.Types;
const connection = mongoose.createConnection(process.env.SHOP_URI, { autoIndex: false, autoCreate: false });

const regionSchema = new mongoose.Schema({ name: String, parent: { type: ObjectId, ref: 'Region' } });
const customerSchema = new mongoose.Schema({
  name: String,
  email: String,
  rank: Number,
  active: Boolean,
  region: { type: ObjectId, ref: 'Region' },
  likes: [{ type: ObjectId, ref: 'Product' }],
});
const productSchema = new mongoose.Schema({ name: { type: String, required: true }, code: Mixed, stock: Number });
const orderSchema = new mongoose.Schema({
  rank: Number,
  paid: Boolean,
  customer: { type: ObjectId, ref: 'Customer' },
  agent: { type: ObjectId, ref: 'Customer' },
  customerId: String,
  email: String,
  code: Mixed,
  products: [{ type: ObjectId, ref: 'Product' }],
});
const reviewSchema = new mongoose.Schema({ rank: Number, order: ObjectId, customer: { type: ObjectId, ref: 'Customer' } });

module.exports = {
  connection,
  Region: connection.model('Region', regionSchema),
  Customer: connection.model('Customer', customerSchema),
  Product: connection.model('Product', productSchema),
  Order: connection.model('Order', orderSchema),
  Review: connection.model('Review', reviewSchema),
};
`;

export const DRIVER = `const { MongoClient, ObjectId } = require('mongodb');

const client = new MongoClient(process.env.SHOP_URI);

module.exports = { client, db: client.db(), ObjectId };
`;

export const SHOP = {
  'package.json': '{ "dependencies": { "mongoose": "8", "mongodb": "6", "graphql": "16" } }',
  'models.js': MODELS,
  'driver.js': DRIVER,
};

const IMPORTS = `const { Customer, Order, Product, Region, Review, connection } = require('./models');
const { db, ObjectId } = require('./driver');
`;

/** A module whose export runs `body` with the orders at hand. */
export function route(body: string, orders = `Order.find().sort('rank').lean()`) {
  return `${IMPORTS}
module.exports = async () => {
  const orders = await ${orders};
  const out = [];
${body.replace(/^(?=.)/gm, '  ')}
  return out;
};
`;
}

/** The inverse of `route`. */
export function bodyOf(text: string) {
  const start = 'const out = [];\n';
  return text.slice(text.indexOf(start) + start.length, text.lastIndexOf('\n  return out;')).replace(/^ {2}/gm, '');
}

export const hexId = (kind: number, n: number) => `aaaaaa${kind}${n.toString(16).padStart(17, '0')}`;

/** Orderly data: every reference leads somewhere. */
export function shopData(ObjectId: new (hex: string) => object, size: number) {
  const id = (kind: number, n: number) => new ObjectId(hexId(kind, n));
  const list = <Row>(length: number, make: (n: number) => Row) => Array.from({ length }, (_, n) => make(n));
  const people = Math.max(2, size - 2);
  return {
    regions: list(size, (n) => ({ _id: id(1, n), name: `Region ${n}`, parent: n ? id(1, n - 1) : null })),
    products: list(size, (n) => ({ _id: id(2, n), name: `Product ${n}`, code: n, stock: 9 })),
    customers: list(people, (n) => ({
      _id: id(3, n),
      name: `Customer ${n}`,
      email: `c${n}@shop.test`,
      rank: n,
      active: n % 3 > 0,
      region: id(1, n),
      likes: [id(2, n), id(2, (n + 1) % size)],
    })),
    orders: list(size, (n) => ({
      _id: id(4, n),
      rank: n,
      paid: n % 4 > 0,
      customer: id(3, n % people),
      agent: id(3, (n + 3) % people),
      customerId: hexId(3, (n + 1) % people),
      email: `c${(n + 2) % people}@shop.test`,
      code: n,
      products: [id(2, (n + 2) % size), id(2, n)],
    })),
    reviews: list(size * 2, (n) => ({
      _id: id(5, n),
      rank: n,
      order: id(4, n % (size - 1)),
      customer: id(3, n % people),
    })),
  };
}

export async function store(db: Db, data: Record<string, object[]>) {
  await Promise.all(
    Object.entries(data).map(async ([name, rows]) => {
      await db.collection(name).deleteMany({});
      if (rows.length > 0) await db.collection(name).insertMany(rows);
    }),
  );
}
