import { mongosh } from '../report/view/mongosh';
import type { Shell } from '../report/view/shell';

export const STORE_SHELLS: Shell[] = [mongosh];
