const { Router } = require('express');
const Message = require('../models/message');
const User = require('../models/user');
const { inboxPage } = require('../views/pages');

const router = Router();

router.get('/inbox', async (req, res) => {
  const messages = await Message.find().sort({ sentAt: -1 }).limit(50);

  const rows = [];
  for (const message of messages) {
    const sender = await User.findById(message.sender);
    const recipient = await User.findById(message.recipient);
    rows.push({ message, sender, recipient });
  }

  res.send(inboxPage(rows));
});

module.exports = router;
