import { testRule } from '../../../analysis/rules/harness';

const fetched = 'const customer = await Customer.findById(orders[0].customer);';

testRule('key-only-fetch', {
  fixWith: 'use-key',
  finds: {
    'a document of which only the id is read': {
      code: `${fetched}\nout.push(customer?._id, customer.id);`,
      message: 'A document of customers is fetched by its id, and only that id is read',
      fixed: 'const customerId = orders[0].customer;\nout.push(customerId, customerId.toString());',
    },
  },
  spares: {
    'a test that it exists': `${fetched}\nif (customer) out.push(customer._id);`,
    'another field': `${fetched}\nout.push(customer._id, customer.name);`,
    'a document that is handed on': `${fetched}\nout.push(customer._id, customer);`,
    'a look-up by another key': 'const customer = await Customer.findOne({ rank: 1 });\nout.push(customer._id);',
  },
});
