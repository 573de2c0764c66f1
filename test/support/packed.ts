import { exec } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { ROOT, scratchFolder } from '../../scripts/lib/example';

export const INSTALLED_CLI = 'node_modules/roundtrip-profiler/dist/cli.js';

/** Installs the tarball. It is packed from a copy without scripts, which would build again while other tests run. */
export async function installPacked(project: string) {
  const copy = scratchFolder();
  for (const name of ['.npmignore', 'dist'])
    fs.cpSync(path.join(ROOT, name), path.join(copy, name), { recursive: true });
  const manifest = JSON.parse(fs.readFileSync(path.join(ROOT, 'package.json'), 'utf8'));
  fs.writeFileSync(path.join(copy, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }));
  const { stdout } = await promisify(exec)('npm pack --silent', { cwd: copy });
  const tarball = path.join(copy, stdout.trim());
  await promisify(exec)(`npm install "${tarball}" --offline --no-audit --no-fund`, { cwd: project });
}
