const { Router } = require('express');
const { isValidObjectId } = require('mongoose');
const Message = require('../models/message');
const { messagePage, notFoundPage } = require('../views/pages');

const router = Router();

router.get('/messages/:id', async (req, res) => {
  if (!isValidObjectId(req.params.id)) return res.status(404).send(notFoundPage());

  const message = await Message.findById(req.params.id).populate('sender recipient');
  if (!message) return res.status(404).send(notFoundPage());

  res.send(messagePage(message));
});

module.exports = router;
