import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { cached } from './cache';
import { installedNode } from './node-binary';

const CODE_SERVER = '4.139.1';
const NODE_MAJOR = 24;

/** The command that starts VS Code as a server for a browser. It is built from npm packages on first use. */
export function findEditor(): [program: string, script: string] {
  if (process.platform === 'win32') throw new Error('The editor for browser tests does not run on Windows. Use WSL.');
  const modules = path.join(cached(`editor-${CODE_SERVER}`, build), 'node_modules');
  return [installedNode(NODE_MAJOR), path.join(modules, 'code-server/out/node/entry.js')];
}

function build(draft: string): void {
  const node = path.resolve(installedNode(NODE_MAJOR), '../..');
  const workbench = path.join(draft, 'node_modules/code-server/lib/vscode');
  // The editor runs on a Node of its own, whose package also has the headers that native modules compile against.
  // conda-forge keeps libuv's headers beside Node's, where only CPATH finds them.
  const headers = { npm_config_nodedir: node, CPATH: `${node}/include` };
  const env = { ...process.env, ...headers, PATH: `${node}/bin${path.delimiter}${process.env.PATH}` };
  const install = ['install', '--ignore-scripts', '--omit=dev', '--no-audit', '--no-fund'];
  const steps = [
    { title: 'the server', cwd: draft, words: [...install, `code-server@${CODE_SERVER}`] },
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
