const path = require('node:path');
const express = require('express');
const { connect } = require('./database');

const app = express();
app.use(express.static(path.join(__dirname, 'public')));
app.use(require('./routes/inbox'));
app.use(require('./routes/messages'));
app.use(require('./routes/unread'));
app.get('/', (req, res) => res.redirect('/inbox'));

connect().then(() => {
  const server = app.listen(process.env.PORT ?? 3000, '127.0.0.1', (error) => {
    if (error) throw error;
    console.log(`Inbox at http://127.0.0.1:${server.address().port}/inbox`);
  });
});
