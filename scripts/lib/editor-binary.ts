import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { cached } from './cache';

const CODE_SERVER = '4.139.1';
const NODE = `node-${process.platform === 'darwin' && process.arch === 'arm64' ? 'bin-darwin' : process.platform}-${process.arch}`;
const NODE_VERSION = '24.24.0';

/** The command that starts VS Code as a server for a browser. It is built from npm packages on first use. */
export function findEditor(): [program: string, script: string] {
  if (process.platform === 'win32') throw new Error('The editor for browser tests does not run on Windows. Use WSL.');
  const modules = path.join(cached(`editor-${CODE_SERVER}`, build), 'node_modules');
  return [path.join(modules, NODE, 'bin/node'), path.join(modules, 'code-server/out/node/entry.js')];
}

function build(draft: string): void {
  const node = path.join(draft, 'node_modules', NODE);
  const workbench = path.join(draft, 'node_modules/code-server/lib/vscode');
  // The editor runs on a Node of its own, whose package also has the headers that native modules compile against.
  const env = { ...process.env, PATH: `${node}/bin${path.delimiter}${process.env.PATH}`, npm_config_nodedir: node };
  const install = ['install', '--ignore-scripts', '--omit=dev', '--no-audit', '--no-fund'];
  const steps = [
    { title: 'the server', cwd: draft, words: [...install, `code-server@${CODE_SERVER}`, `${NODE}@${NODE_VERSION}`] },
    { title: 'the workbench', cwd: workbench, words: install },
    { title: 'its extensions', cwd: path.join(workbench, 'extensions'), words: install },
    { title: 'native modules', cwd: workbench, words: ['rebuild', '@vscode/spdlog', '@vscode/native-watchdog'] },
  ];
  fs.writeFileSync(path.join(draft, 'package.json'), JSON.stringify({ private: true }));
  for (const [at, { title, cwd, words }] of steps.entries()) {
    console.error(`Installing VS Code for the browser (once), step ${at + 1} of ${steps.length}: ${title}…`);
    execFileSync('npm', [...words, '--loglevel=error'], { cwd, env, stdio: ['ignore', 'ignore', 2] });
  }
}
