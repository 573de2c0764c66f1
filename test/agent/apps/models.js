const mongoose = require('mongoose');

mongoose.set('strictQuery', false);
const { Schema } = mongoose;
const ref = (name) => ({ type: Schema.Types.ObjectId, ref: name });

const Team = mongoose.model('Team', new Schema({ n: Number }));
const User = mongoose.model('User', new Schema({ n: Number, team: ref('Team'), friends: [ref('User')] }));
const Post = mongoose.model('Post', new Schema({ n: Number, author: ref('User'), editor: ref('User') }));

const noteSchema = new Schema({ text: { type: String, get: (text) => text } }, { timestamps: true });
noteSchema.pre('save', async function () {
  await Team.findOne({ n: 0 }); // @save-hook
});
noteSchema.pre('findOne', async function () {
  await Team.collection.findOne({ n: 1 }); // @find-hook
});
const Note = mongoose.model('Note', noteSchema);

/** What the driver itself says it sent. */
const monitor = { commands: 0 };

async function connect(options) {
  const defaults = { autoIndex: false, autoCreate: false, monitorCommands: true };
  await mongoose.connect(process.env.MONGODB_URI, { ...defaults, ...options });
  mongoose.connection.getClient().on('commandStarted', () => monitor.commands++);
}

async function authors() {
  const found = [];
  const posts = await Post.find().sort('n').limit(3); // @posts
  for (const post of posts) found.push((await User.findById(post.author)).n); // @author
  return found;
}

module.exports = { mongoose, Team, User, Post, Note, monitor, connect, authors };
