const serve = require('./telemetry');
const http = require('node:http');
const { json } = require('node:stream/consumers');
const express = require('express');
const mongoose = require('mongoose');

mongoose.set({ autoIndex: false, autoCreate: false });
const Customer = mongoose.model('Customer', { name: String, password: String });
const Order = mongoose.model('Order', {
  customer: { type: mongoose.Types.ObjectId, ref: 'Customer' },
  product: Number,
});

const reviews = new mongoose.Schema({ stars: { type: Number, max: 5 } });
reviews.pre('save', () => Review.exists({ stars: 0 }));
const Review = mongoose.model('Review', reviews);

const app = express();

app.get('/orders', async (request, response) => {
  const customers = [];
  for (const order of await Order.find()) customers.push(await Customer.findById(order.customer));
  response.json(customers.length);
});

app.get('/at-once', async (request, response) => {
  const orders = await Order.find();
  response.json((await Promise.all(orders.map((order) => Customer.findById(order.customer)))).length);
});

app.get('/populated', async (request, response) => {
  const orders = await Order.find().batchSize(5).populate('customer');
  response.json([orders.length, await Order.countDocuments(), await Order.aggregate([{ $count: 'n' }])]);
});

app.get('/stock', async (request, response) => {
  const levels = [];
  for (const { product } of await Order.find()) {
    const url = `${process.env.STOCK}/products/${product}?token=hush-token`;
    levels.push(await new Promise((resolve) => http.get(url, (answer) => resolve(json(answer)))));
  }
  response.json(levels.length);
});

app.post('/customers', async (request, response) => {
  const { _id } = await Customer.create({ name: 'hush-written', password: 'hush-password' });
  await Customer.updateOne({ _id }, { name: 'hush-updated' });
  await Customer.create({ _id, name: 'hush-again' }).catch(() => undefined);
  response.json(await Customer.deleteOne({ _id }));
});

app.post('/reviews', async (request, response) => {
  response.json(await Review.create({ stars: 5 }));
});

app.post('/not-valid', async (request, response) => {
  response.json(await Review.create({ stars: 6 }).catch(() => false));
});

app.post('/nothing', async (request, response) => {
  const { _id } = await Order.findOne();
  response.json(await Order.updateOne({ _id }, {}));
});

mongoose.connect(process.env.DATABASE).then(() => serve(app));
