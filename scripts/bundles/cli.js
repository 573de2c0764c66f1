/** @param {import('esbuild')} esbuild @param {import('esbuild').BuildOptions} shared */
module.exports = (esbuild, shared) =>
  esbuild.build({ ...shared, entryPoints: { cli: 'src/cli/main.ts' }, banner: { js: '#!/usr/bin/env node' } });
