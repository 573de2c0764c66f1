import type { Shell } from '../report/view/shell';
import { mongosh } from './mongodb/mongosh';

export const STORE_SHELLS: Shell[] = [mongosh];
