const { Router } = require('express');
const Message = require('../models/message');
const User = require('../models/user');
const { unreadPage } = require('../views/pages');

const router = Router();

router.get('/unread', async (req, res) => {
  const messages = await Message.find({ unread: true }).sort({ sentAt: -1 }).limit(50);

  const rows = [];
  for (const message of messages) {
    const sender = await User.findById(message.sender);
    rows.push({ message, handle: sender?.handle });
  }

  res.send(unreadPage(rows));
});

module.exports = router;
