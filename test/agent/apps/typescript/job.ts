import { connect, mongoose, Post, User } from '../models.js';

interface Row {
  author: unknown;
}

async function nightly(): Promise<void> {
  await connect();
  const rows: Row[] = await Post.find().sort('n').limit(3); // @rows
  for (const row of rows) await User.findById(row.author as string); // @look-up
  await mongoose.disconnect();
}

void nightly();
