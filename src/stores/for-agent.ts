import type { ModuleHook } from '../agent/modules';
import { MONGODB } from '../agent/mongodb';

export const STORE_HOOKS: ModuleHook[] = [...MONGODB];
