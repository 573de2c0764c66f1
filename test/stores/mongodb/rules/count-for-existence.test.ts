import { testRule } from '../../../analysis/rules/harness';

const message = 'Every match in reviews is counted, only to learn whether there is one';

testRule('count-for-existence', {
  fixWith: 'first-match',
  finds: {
    'a comparison with zero': {
      code: 'out.push(0 < (await Review.countDocuments({ rank: { $gt: 2 } })));',
      message,
      fixed: 'out.push(0 < (await Review.countDocuments({ rank: { $gt: 2 } }).limit(1)));',
    },
    'a variable that is only tested': {
      code: `const count = await db.collection('reviews').countDocuments();\nif (count) out.push(count === 0);`,
      message,
      fixed: `const count = await db.collection('reviews').countDocuments({}, { limit: 1 });\nif (count) out.push(count === 0);`,
    },
  },
  spares: {
    'a count that is also shown': 'const count = await Review.countDocuments();\nif (count > 0) out.push(count);',
    'a comparison with another number': 'out.push((await Review.countDocuments()) > 1);',
    'a count that is the value of an or': 'out.push((await Review.countDocuments()) || 0);',
  },
});
