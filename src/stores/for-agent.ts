import type { ModuleHook } from '../agent/modules';
import { MONGODB } from './mongodb/agent';

export const STORE_HOOKS: ModuleHook[] = [...MONGODB];
