const { scope } = require('roundtrip-profiler');
const { User, connect, authors } = require('./models');

async function main() {
  await connect();
  const [named] = await Promise.all([scope('digest', authors), scope('lazy', () => User.findOne())]);
  const failure = await scope('failing', () => User.findOne({ $where: 'throw 1' }).exec()).catch(() => 'caught');
  console.log(
    named.length,
    failure,
    scope('plain', () => 'plain'),
  );
  await User.findOne();

  let ticks = 0;
  let finished = 0;
  const timer = setInterval(async function sweep() {
    if (++ticks === 3) clearInterval(timer);
    await Promise.all([User.findOne(), User.findOne()]);
    if (++finished === 3) process.exit(0);
  }, 5);
}

main();
