const fs = require('node:fs');
const path = require('node:path');

// The Python agent ships as source: its core, its preload, and each datastore's `roundtrip_*` package.
module.exports = async (_esbuild, shared) => {
  const source = path.join(shared.absWorkingDir, 'src');
  const target = path.resolve(shared.absWorkingDir, shared.outdir, 'python');
  const copy = (from, to) =>
    fs.cpSync(path.join(source, from), path.join(target, to), {
      recursive: true,
      filter: (file) => path.basename(file) !== '__pycache__',
    });
  fs.rmSync(target, { recursive: true, force: true });
  copy('python-agent/startup', 'startup');
  copy('stores/for-python-agent.txt', 'startup/stores.txt');
  for (const folder of fs.readdirSync(source, { recursive: true })) {
    if (/^roundtrip_[a-z]+$/.test(path.basename(folder))) copy(folder, path.basename(folder));
  }
};
