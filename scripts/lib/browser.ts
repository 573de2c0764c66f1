import fs from 'node:fs';
import path from 'node:path';
import { execFileSync } from 'node:child_process';
import { brotliDecompressSync } from 'node:zlib';
import { chromium, type Browser, type LaunchOptions } from 'playwright-core';
import { CACHE, cached } from './cache';
import { installPackages } from './packages';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
const INSTALLED = [
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  'C:\\Program Files\\Google\\Chrome\\Application\\chrome.exe',
];
const PACKAGE = { '@sparticuz/chromium': '153.0.0' };
const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--disable-background-networking',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];

/** A headless Chromium: the one in `CHROMIUM`, an installed one, or else one from npm. */
export function launchBrowser(): Promise<Browser> {
  return chromium.launch({ ...findChromium(), args: QUIET });
}

function findChromium(): LaunchOptions {
  const named = process.env.CHROMIUM;
  if (named === 'npm') return fromNpm();
  if (named) return { executablePath: named };
  const folders = (process.env.PATH ?? '').split(path.delimiter);
  const onPath = NAMES.flatMap((name) => folders.map((folder) => path.join(folder, name)));
  const executablePath = [...onPath, ...INSTALLED, chromium.executablePath()].find(fs.existsSync);
  return executablePath ? { executablePath } : fromNpm();
}

/** The package brings the browser's shared libraries and a font too, so a bare machine needs no root. */
function fromNpm(): LaunchOptions {
  if (process.platform !== 'linux' || process.arch !== 'x64') {
    throw new Error('No Chromium was found. Install Chrome or Chromium, or name it in CHROMIUM.');
  }
  const name = `chromium-${PACKAGE['@sparticuz/chromium']}`;
  const folder = cached(name, (draft) => {
    const archives = path.join(installPackages('chromium-package', PACKAGE), 'node_modules/@sparticuz/chromium/bin');
    const unpack = (file: string): Buffer => brotliDecompressSync(fs.readFileSync(path.join(archives, `${file}.br`)));
    fs.writeFileSync(path.join(draft, 'chromium'), unpack('chromium'), { mode: 0o755 });
    for (const archive of ['al2023.tar', 'swiftshader.tar', 'fonts.tar']) {
      execFileSync('tar', ['-x', '-C', draft], { input: unpack(archive) });
    }
    const home = path.join(CACHE, name);
    const fonts = `<dir>${home}/fonts</dir><dir>/usr/share/fonts</dir><cachedir>${home}/font-cache</cachedir>`;
    fs.writeFileSync(path.join(draft, 'fonts.conf'), `<fontconfig>${fonts}</fontconfig>`);
  });
  const env = { ...process.env, LD_LIBRARY_PATH: path.join(folder, 'lib'), FONTCONFIG_PATH: folder };
  return { executablePath: path.join(folder, 'chromium'), env };
}
