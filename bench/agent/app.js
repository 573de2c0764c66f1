// The app under measurement. `/inbox` makes 101 round trips, and `/export` 100,000.
const http = require('node:http');
const mongoose = require('mongoose');

const { ObjectId } = mongoose.Schema.Types;
const User = mongoose.model('User', new mongoose.Schema({ name: String, email: String }));
const Message = mongoose.model('Message', new mongoose.Schema({ text: String, sender: ObjectId, recipient: ObjectId }));

async function format(message) {
  const sender = await User.findById(message.sender);
  const recipient = await User.findById(message.recipient);
  return { text: message.text, from: sender.name, to: recipient.name };
}

async function inbox() {
  const rows = [];
  for (const message of await Message.find().limit(50)) rows.push(await format(message));
  return rows;
}

/** Answers with the most memory that the app held on the way, in bytes. */
async function exportAll() {
  const messages = await Message.collection.find({}, { batchSize: 200_000 }).toArray();
  let peak = 0;
  for (let at = 0; at < messages.length; at += 111) {
    await Promise.all(messages.slice(at, at + 111).map(({ sender }) => User.collection.findOne({ _id: sender })));
    if (at % 2220) continue;
    global.gc();
    const { heapUsed, external } = process.memoryUsage();
    peak = Math.max(peak, heapUsed + external);
  }
  return peak;
}

const server = http.createServer(async (request, response) => {
  response.end(JSON.stringify(await (request.url === '/export' ? exportAll() : inbox())));
});

process.on('disconnect', () => process.exit());
process.on('message', () => {
  const { user, system } = process.cpuUsage();
  process.send({ cpuMs: (user + system) / 1000, spans: global.spanCount });
});
mongoose.connect(process.env.MONGODB_URI, { autoIndex: false, autoCreate: false }).then(() => {
  server.listen(0, '127.0.0.1', () => process.send(server.address().port));
});
