const { fork } = require('node:child_process');
const cluster = require('node:cluster');
const { once } = require('node:events');
const { Worker, isMainThread, parentPort } = require('node:worker_threads');

async function main() {
  if (cluster.isWorker || !isMainThread) {
    const { connect, authors } = require('./models');
    await connect().then(authors);
    return cluster.isWorker ? process.exit(0) : parentPort.postMessage('done');
  }
  const thread = new Worker(__filename);
  await Promise.all([once(thread, 'message'), once(cluster.fork(), 'exit'), once(fork('job.js'), 'exit')]);
  process.exit(0);
}

main();
