const express = require('express');
const mongoose = require('mongoose');

const User = mongoose.model('User', new mongoose.Schema({ name: String }));
const Post = mongoose.model('Post', new mongoose.Schema({ author: { type: 'ObjectId', ref: 'User' } }));

const app = express();
app.get('/slow', async (_request, response) => {
  const authors = [];
  for (const post of await Post.find()) {
    authors.push(await User.findById(post.author));
  }
  response.json(authors);
});
app.get('/fast', async (_request, response) => response.json(await Post.find().populate('author')));

async function seed() {
  await mongoose.connect(process.env.MONGODB_URI);
  await Post.deleteMany();
  const users = await User.insertMany([1, 2, 3, 4, 5, 6].map((number) => ({ name: `user-${number}` })));
  await Post.insertMany(users.map(({ _id }) => ({ author: _id })));
}

module.exports = { app, seed, User, disconnect: () => mongoose.disconnect() };
