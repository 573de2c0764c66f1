import type { StoreSpans } from '../../../spans/store-spans';
import { mongodbStatement } from './statement';

export const mongodbSpans: StoreSpans = {
  system: 'mongodb',
  names: /^mongo/,
  driverScope: '@opentelemetry/instrumentation-mongodb',
  isOfOrm: ({ scope, name }) => /mongoose/i.test(scope.name) || name.startsWith('mongoose.'),
  // Spans are named `find users` or `mongodb.find`, and a statement may be a bare filter.
  operationIn(spanName, statement) {
    const last = spanName.split(' ')[0]?.split('.').at(-1) ?? '';
    return !statement || /^(find|count|aggregate|insert|update|delete)/.test(last) ? last : '';
  },
  statementOf: mongodbStatement,
};
