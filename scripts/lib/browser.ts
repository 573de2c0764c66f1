import fs from 'node:fs';
import { chromium, type Browser } from 'playwright-core';
import { onPath } from './on-path';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
const INSTALLED = [
  '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome',
  'C:\\Program Files\\Google\\Chrome\\Application\\chrome.exe',
];
const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--disable-background-networking',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];

/** Starts a headless Chromium. */
export function launchBrowser(): Promise<Browser> {
  return chromium.launch({ executablePath: findChromium(), args: QUIET });
}

/** The one in `CHROMIUM`, or an installed one. */
export function findChromium(): string {
  const installed = [...NAMES.flatMap((name) => onPath(name) ?? []), ...INSTALLED, chromium.executablePath()];
  const found = process.env.CHROMIUM || installed.find(fs.existsSync);
  if (!found) throw new Error('No Chromium was found. Install Chrome or Chromium, or name it in CHROMIUM.');
  return found;
}
