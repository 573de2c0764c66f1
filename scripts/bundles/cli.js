/** @param {import('esbuild')} esbuild @param {import('esbuild').BuildOptions} shared */
module.exports = (esbuild, shared) =>
  Promise.all([
    esbuild.build({
      ...shared,
      entryPoints: { cli: 'src/cli/main.ts' },
      external: ['./with-compiler.js'],
      supported: { 'dynamic-import': false },
      banner: { js: '#!/usr/bin/env node' },
    }),
    esbuild.build({
      ...shared,
      entryPoints: { 'with-compiler': 'src/cli/with-compiler.ts' },
      external: Object.keys(require('mongodb/package.json').peerDependencies),
      minify: true,
    }),
  ]);
