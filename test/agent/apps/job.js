const { mongoose, connect, authors } = require('./models');

connect()
  .then(authors)
  .then(() => mongoose.disconnect());
