// The second turn of a concurrent loop waits for a new connection, while all later turns use the old one.
const { MongoClient } = require('mongoose').mongo;
const serve = require('./serve');

const ROWS = 60;
let connectingMs = 0;

function lookup(_host, options, callback) {
  const address = { address: '127.0.0.1', family: 4 };
  setTimeout(() => (options.all ? callback(null, [address]) : callback(null, address.address, 4)), connectingMs);
}

async function main() {
  const uri = process.env.MONGODB_URI.replace('127.0.0.1', 'localhost');
  const client = await MongoClient.connect(uri, { maxPoolSize: 2, lookup });
  const tasks = client.db().collection('tasks');
  const users = client.db().collection('users');
  const owners = Array.from({ length: ROWS }, (_, n) => `person ${n}`);
  // These stand in the very order in which the owners' queries are sent.
  const reviewers = [owners[0], ...owners.slice(2), owners[1]];
  await tasks.deleteMany({});
  await tasks.insertMany(owners.map((owner, n) => ({ n, owner, reviewer: reviewers[n] })));
  serve({
    async owners(waitMs) {
      connectingMs = Number(waitMs);
      const rows = await tasks.find().sort({ n: 1 }).toArray(); // @tasks
      await Promise.all(rows.map(({ owner }) => users.findOne({ name: owner }))); // @owner
    },
  });
}

void main();
