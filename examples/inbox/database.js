const mongoose = require('mongoose');

function connect() {
  return mongoose.connect(process.env.MONGODB_URI ?? 'mongodb://127.0.0.1/team-inbox');
}

module.exports = { connect };
