const serve = require('./telemetry');
const express = require('express');
const { MongoClient } = require('mongodb');

const client = new MongoClient(process.env.DATABASE);
const products = client.db().collection('products');
const app = express();

app.get('/products/:id', async (request, response) => {
  response.json(await products.findOne({ _id: Number(request.params.id) }));
});

app.get('/twice', async (request, response) => {
  await products.findOne({ shelf: 3, apiKey: 'hush-key' });
  response.json(await products.findOne({ shelf: 3, apiKey: 'hush-key' }));
});

// The SDK prints each of these regular expressions and sort orders as `{}`.
app.get('/alike', async (request, response) => {
  await products.findOne({ name: /^a/ });
  await products.findOne({ name: /^b/ });
  await products.findOne({}, { sort: { shelf: 1 } });
  await products.findOne({}, { sort: { shelf: -1 } });
  await products.insertOne({ filter: { note: 'hush-inserted' }, sort: 'hush-sort' });
  response.json(await products.updateOne({ shelf: -1 }, { $set: { note: 'hush-set' } }));
});

client.connect().then(() => serve(app));
