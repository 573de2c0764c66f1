import type { StoreFixes } from '../refactor/refactoring';
import { mongodbFixes } from './mongodb/fixes';

export const STORE_FIXES: StoreFixes[] = [mongodbFixes];
