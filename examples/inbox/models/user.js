const { Schema, model } = require('mongoose');

const userSchema = new Schema({
  handle: { type: String, required: true },
  team: String,
});

module.exports = model('User', userSchema);
