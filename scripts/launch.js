// Runs a TypeScript script of this project, first installing the dependencies if a fresh clone lacks them.
const { spawn, spawnSync } = require('node:child_process');
const fs = require('node:fs');
const path = require('node:path');

const root = path.join(__dirname, '..');

/** @returns {boolean} */
function isInstalled() {
  const { packages } = require('../package-lock.json');
  return Object.keys(packages[''].devDependencies).every((name) => {
    const manifest = path.join(root, 'node_modules', name, 'package.json');
    return fs.existsSync(manifest) && require(manifest).version === packages[`node_modules/${name}`].version;
  });
}

if (!isInstalled()) {
  console.error('Installing dependencies…');
  const install = 'npm ci --ignore-scripts --no-audit --no-fund --loglevel=error';
  const { status } = spawnSync(install, { cwd: root, shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

const script = spawn(process.execPath, ['--import', 'tsx', ...process.argv.slice(2)], { cwd: root, stdio: 'inherit' });
// The script cleans up after itself, so wait for it. A terminal sends Ctrl-C to both processes.
process.on('SIGINT', () => undefined);
process.on('SIGTERM', () => script.kill('SIGTERM'));
script.on('exit', (code) => process.exit(code ?? 1));
