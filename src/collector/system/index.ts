import { linux } from './linux';
import { macos } from './macos';
import type { System } from './types';
import { windows } from './windows';

export type { Listener, ProcessInfo } from './types';

export const system: System = process.platform === 'linux' ? linux : process.platform === 'win32' ? windows : macos;
