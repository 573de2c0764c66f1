const mongoose = require('mongoose');
const { connect } = require('./database');
const Message = require('./models/message');
const User = require('./models/user');

const TEAMS = ['support', 'billing', 'design', 'platform'];
const ANIMALS = ['otter', 'heron', 'lynx', 'gecko', 'puffin'];
const TOPICS = [
  ['Release notes for Thursday', 'The draft is in the usual folder. Could you check the part on exports?'],
  ['Invoice run finished', 'Three cards were declined. Reminders go out tomorrow.'],
  ['New empty state for search', 'Two options attached. I prefer the quieter one.'],
  ['The inbox feels slow', 'It is fine on my laptop, but takes a second on staging. Any idea why?'],
  ['On-call swap next week', 'I can take Tuesday if you take Friday.'],
  ['Backups verified', 'Last night’s restore test passed in eleven minutes.'],
  ['Question about the trial', 'A customer asks whether we can extend it by a week.'],
];
const FIRST_SENT = Date.UTC(2025, 2, 3, 9);
const MINUTE = 60_000;

async function seed() {
  if (await Message.exists({})) return console.log('The inbox has messages already.');

  const users = await User.insertMany(
    TEAMS.flatMap((team) => ANIMALS.map((animal) => ({ handle: `${team}-${animal}`, team }))),
  );
  const messages = Array.from({ length: 60 }, (_, n) => {
    const [subject, body] = TOPICS[n % TOPICS.length];
    return {
      sender: users[(n * 7) % users.length],
      recipient: users[(n * 3 + 1) % users.length],
      subject,
      body,
      unread: n > 48 && n % 3 !== 0,
      sentAt: FIRST_SENT + n * 47 * MINUTE,
    };
  });
  await Message.insertMany(messages);
  console.log(`Added ${users.length} users and ${messages.length} messages.`);
}

connect()
  .then(() => Promise.all([User.init(), Message.init()]))
  .then(seed)
  .finally(() => mongoose.disconnect());
