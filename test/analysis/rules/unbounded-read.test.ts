import { testRule } from './harness';

testRule('unbounded-read', {
  files: { 'roundtrip.config.json': '{ "thresholds": { "largeRead": 12 } }' },
  finds: {
    'a read with no limit, over several batches': {
      code: 'await Review.find().batchSize(5);',
      message: '16 rows of reviews are read with no limit',
      advice: /Add a limit/,
    },
    'a deep skip': {
      code: `await Review.find({ rank: { $gte: 0 } }).sort('rank').skip(14).limit(2);`,
      message: 'The server walks past 14 rows of reviews to reach this page',
      advice: /Page by key/,
    },
    'a large count': { code: 'await Review.countDocuments();', message: '16 rows of reviews are counted one by one' },
  },
  spares: {
    'a small read': 'await Region.find();',
    'a limit': 'await Review.find().limit(100);',
    'a stream': 'for await (const review of Review.find().cursor()) out.push(review.rank);',
    'a batch by keys': 'await Review.find({ order: { $in: orders.map(({ _id }) => _id) } });',
    'an estimate': 'await Review.estimatedDocumentCount();',
  },
});
