// Code that runs in a loop in the place of what is written there, and files that are not to be edited.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { planFixes } from '../../../../src/refactor/fixes';
import { MODELS, route } from '../../../support/shop';
import { type Files, fixAsPreferred, scanSources } from '../../../support/sources';

const each = (body: string) => `for (const order of orders) {\n${body}\n}`;
const lookUp = 'const customer = await Customer.findById(order.customer);';
const WRITE = `require('./models').Customer.deleteMany({})`;
const JOB = `class Job { async step() { return 1; } }\nconst tools = { async step() { return 1; } };\nmodule.exports = { Job, tools, job: new Job() };`;
const stepOf = (name) => `const { job, tools } = require('./job');\n${each(`${lookUp}\nawait ${name}.step();`)}`;
const elsewhere = (code) => ({ 'job.js': JOB, 'other.js': `const { Job, job, tools } = require('./job');\n${code}` });
const schemaWith = (addition) => ({ 'models.js': MODELS.replace('module.exports', `${addition};\n$&`) });
const turnsOf = (maker, head = 'turn', key = 'turn.next') =>
  `${maker}\nconst turns = orders.map((order) => make(order));\nfor (const ${head} of turns) out.push(await Customer.findById(${key}));`;
const COUNTER = 'class Turn { get next() { return out.pop(); } }\nconst make = () => new Turn();';
const WRITES = /write(s)? to customers/;
const ACTS = /side effect/;

const REFUSALS: Record<string, [body: string, reason: RegExp, files?: Files, recorded?: object]> = {
  'a getter of a class': [turnsOf(COUNTER), ACTS],
  'a getter that is destructured': [turnsOf(COUNTER, '{ next }', 'next'), ACTS],
  'a getter in another file': [
    turnsOf(`const make = require('./turn');`),
    ACTS,
    { 'turn.js': 'let n = 0;\nmodule.exports = () => ({ get next() { return n++; } });' },
  ],
  'a getter by defineProperty': [
    turnsOf(`const make = (one) => Object.defineProperty(one, 'next', { get: () => out.pop() });`),
    ACTS,
  ],
  'a virtual': [
    each('out.push(await Customer.findById(order.next));'),
    ACTS,
    schemaWith(`orderSchema.virtual('next').get(function () { return this.products.shift(); })`),
  ],
  "a method with a built-in's name": [
    turnsOf('class Turn { get() { return out.pop(); } }\nconst make = () => new Turn();', 'turn', 'turn.get()'),
    ACTS,
  ],
  'a proxy': [
    'const turns = orders.map((one) => new Proxy(one, { get: () => out.pop() }));\nfor (const turn of turns) await Customer.findById(turn.id);',
    ACTS,
  ],
  'a conversion to text': [
    'class Turn { toString() { return out.pop(); } }\nconst turns = orders.map(() => new Turn());\nfor (const turn of turns) await Customer.findById(`${turn}`);',
    ACTS,
  ],
  'a getter that writes': [
    `const jobs = { get count() { ${WRITE}.exec(); } };\n${each(`${lookUp}\nout.push(jobs.count);`)}`,
    WRITES,
  ],
  'an override in another file': [
    stepOf('job'),
    WRITES,
    elsewhere(`class Wipe extends Job { async step() { await ${WRITE}; } }`),
  ],
  'an override by a field': [stepOf('job'), WRITES, elsewhere(`class Wipe extends Job { step = () => ${WRITE}; }`)],
  'a mixin': [
    stepOf('job'),
    WRITES,
    elsewhere(`exports.wiping = (Base) => class extends Base { step() { return ${WRITE}; } };`),
  ],
  'a patched prototype': [stepOf('job'), WRITES, elsewhere(`Job.prototype.step = () => ${WRITE};`)],
  'a patched instance': [stepOf('job'), WRITES, elsewhere(`job.step = () => ${WRITE};`)],
  'a patch on whatever is handed over': [
    stepOf('job'),
    WRITES,
    elsewhere(`exports.patch = (one) => { one.step = () => ${WRITE}; };`),
  ],
  'Object.assign': [stepOf('job'), WRITES, elsewhere(`Object.assign(Job.prototype, { step: () => ${WRITE} });`)],
  defineProperty: [
    stepOf('tools'),
    WRITES,
    elsewhere(`Object.defineProperty(tools, 'step', { value: () => ${WRITE} });`),
  ],
  'a copy of an object with one method changed': [
    stepOf('tools'),
    WRITES,
    elsewhere(`exports.mine = { ...tools, step: () => ${WRITE} };`),
  ],
  'a replacement that cannot be read': [
    stepOf('tools'),
    /cannot be followed/,
    elsewhere('exports.use = (step) => { tools.step = step; };'),
  ],
  'a class that implements it': [
    stepOf('job'),
    WRITES,
    {
      'job.js': JOB,
      'wipe.ts': `import { Job } from './job';\nexport class Wipe implements Job { step() { return ${WRITE}; } }`,
    },
  ],
  'a decorator': [
    stepOf('job'),
    WRITES,
    {
      'job.ts': `const wiping = () => () => ${WRITE};\nclass Job { @wiping async step() { return 1; } }\nexport const job = new Job();`,
    },
  ],
  "a global plugin's hook": [
    each(lookUp),
    /may write to customers/,
    schemaWith(`mongoose.plugin((one) => one.post('findOne', function () { return this.model.updateOne({}, {}); }))`),
  ],
  'a global plugin under another name': [
    each(lookUp),
    WRITES,
    { 'setup.js': `const odm = require('mongoose');\nodm.plugin((one) => one.post('init', () => ${WRITE}));` },
  ],
  'a hook of what is populated': [
    each(`await Customer.findById(order.customer).populate('region');`),
    /write/,
    schemaWith(`regionSchema.post('find', () => ${WRITE})`),
  ],
  'a plugin that cannot be found': [
    each(lookUp),
    /cannot be followed/,
    schemaWith(`customerSchema.plugin(require('./missing'))`),
  ],
  'a hook that only the recording shows': [
    each(lookUp),
    /runs a hook which the source does not/,
    {},
    {
      models: [
        { name: 'Customer', collection: 'customers', hooks: { findOne: 1 }, statics: [], accessors: [], options: [] },
      ],
    },
  ],
};

for (const [name, [body, reason, others, recorded]] of Object.entries(REFUSALS)) {
  test(`refuses ${name}`, () => {
    const { project, findings } = scanSources({ 'route.js': route(body), ...others });
    const reads = findings.filter(({ rule }) => rule === 'n-plus-one').map((finding) => ({ ...finding, ...recorded }));
    const { changes, refused } = planFixes(reads, project);
    assert.deepEqual(changes, []);
    assert.match(refused[0].refusal.reason, reason);
  });
}

test('a harmless getter, and a namesake in an unrelated class, are no obstacle', () => {
  const harmless = turnsOf('class Turn { get next() { return this.id; } }\nconst make = () => new Turn();');
  assert.deepEqual(fixAsPreferred({ 'route.js': route(harmless) }).reasons, []);
  const unrelated = elsewhere(`class Wipe extends Error { step() { return ${WRITE}; } }`);
  assert.deepEqual(fixAsPreferred({ 'route.js': route(stepOf('job')), ...unrelated }).reasons, []);
});

const LOOP = route(each(lookUp));
const below = (text) => text.replaceAll("'./", "'../");
const FOREIGN: Record<string, [files: Files, reason: RegExp]> = {
  "a framework's build": [{ '.next/route.js': below(LOOP) }, /output of a build.*development mode.*source maps/],
  "the compiler's output": [
    { 'out/route.js': below(LOOP), 'tsconfig.json': '{ "compilerOptions": { "outDir": "out" } }' },
    /output of a build/,
  ],
  'a file with a source map': [{ 'route.js': `${LOOP}//# sourceMappingURL=route.js.map\n` }, /output of a build/],
  'minified code': [{ 'route.js': `${LOOP}${'out.push(1);'.repeat(60)}`.replaceAll('\n', '') }, /is minified/],
  'generated code': [
    { 'route.js': `/* Code generated by a tool. DO NOT EDIT. */\n${LOOP}` },
    /says that it is generated/,
  ],
  'vendored code': [{ 'vendor/route.js': below(LOOP) }, /someone else’s code/],
  'what git ignores': [{ 'lib/route.js': below(LOOP), '.gitignore': '/lib\n' }, /Git ignores route.js/],
};

for (const [name, [files, reason]] of Object.entries(FOREIGN)) {
  test(`never edits ${name}`, () => {
    const { changed, reasons } = fixAsPreferred(files);
    assert.deepEqual(changed, {});
    assert.match(reasons[0], reason);
  });
}

test('nor the loop of a build, for a query in source', () => {
  const names = `const { Customer } = require('./models');\nexports.nameOf = async (id) => (await Customer.findById(id)).name;\n`;
  const page = below(route(`const { nameOf } = require('./names');\n${each('await nameOf(order.customer);')}`));
  assert.deepEqual(fixAsPreferred({ 'names.js': names, 'lib/page.js': page, '.gitignore': 'lib\n' }).changed, {});
});
