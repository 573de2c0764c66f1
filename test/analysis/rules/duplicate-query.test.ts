import { testRule } from './harness';

const ran = (times: number) => `The same query on regions ran ${times} times, with no write between`;
const first = `Region.findOne({ name: 'Region 0' })`;

testRule('duplicate-query', {
  fixWith: 'run-once',
  finds: {
    'a query that does not depend on the row': {
      code: `for (const order of orders) out.push(order.rank, await ${first});`,
      message: ran(8),
      fixed: `const regionOnce = runOnce();\nfor (const order of orders)\n  out.push(order.rank, await fromBatch(regionOnce, ${first}));`,
    },
    'such a query behind a call': {
      code: `const home = () => ${first};\nfor (const order of orders) out.push(order.rank, await home());`,
      message: ran(8),
      fixed: true,
    },
    'one query twice in a function': {
      code: `out.push(await ${first});\nif (orders) out.push(await ${first});`,
      message: ran(2),
      fixed: `const regionOnce = runOnce();\nout.push(await fromBatch(regionOnce, ${first}));\nif (orders) out.push(await fromBatch(regionOnce, ${first}));`,
    },
    'one query around a write that did not run': {
      code: `out.push(await ${first});\nif (!orders) await Region.deleteMany({});\nout.push(await ${first});`,
      message: ran(2),
      refused: /writes to regions/,
    },
    'such a query for each message of a stream, which may never end': {
      code: `async function* queue() { yield* orders; }\nfor await (const order of queue()) out.push(order.rank, await ${first});`,
      message: ran(8),
      refused: /must ask again/,
    },
    'one query from two functions': {
      code: `const home = () => ${first};\nout.push(await home());\nout.push(await ${first});`,
      message: ran(2),
      refused: /different places/,
    },
  },
  spares: {
    'a read after a write': `await ${first};\nawait Region.updateOne({}, { parent: null });\nawait ${first};`,
    polling: `const sleep = require('node:timers/promises').setTimeout;\nfor (let tries = 0; tries < 4; tries++) {\n  await ${first};\n  await sleep(1);\n}`,
    'the repeated keys of a loop': 'for (const order of orders) await Customer.findById(order.customer);',
    'two calls of one function': `const home = () => ${first};\nout.push(await home(), await home());`,
    'other values': `await ${first};\nawait Region.findOne({ name: 'Region 1' });`,
    'random samples': 'for (const order of orders) await Region.aggregate([{ $sample: { size: 1 } }]);',
  },
});
