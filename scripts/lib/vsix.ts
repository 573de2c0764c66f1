import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { ROOT } from './example';

export function build(): void {
  console.error('Building…');
  execFileSync(process.execPath, ['esbuild.js'], { cwd: ROOT, stdio: ['ignore', 2, 2] });
}

/** Packs what is in `dist` now. */
export function packVsix(folder: string): string {
  const file = path.join(folder, 'roundtrip.vsix');
  const flags = ['--no-dependencies', '--allow-missing-repository', '--no-rewrite-relative-links', '--out', file];
  execFileSync(process.execPath, [require.resolve('@vscode/vsce/vsce'), 'package', ...flags], {
    cwd: ROOT,
    stdio: 'pipe',
  });
  return file;
}
