import type * as Commands from './with-compiler';

/** The path is also that of its bundle, beside the command's own. */
export const withCompiler = (): Promise<typeof Commands> => import('./with-compiler.js');
