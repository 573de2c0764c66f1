const { Schema, model } = require('mongoose');

const messageSchema = new Schema({
  sender: { type: Schema.Types.ObjectId, ref: 'User', required: true },
  recipient: { type: Schema.Types.ObjectId, ref: 'User', required: true },
  subject: { type: String, required: true },
  body: String,
  unread: { type: Boolean, default: true },
  sentAt: { type: Date, default: Date.now, index: true },
});

module.exports = model('Message', messageSchema);
