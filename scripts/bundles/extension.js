const fs = require('node:fs');
const path = require('node:path');
const { require: requireTypeScript } = require('tsx/cjs/api');

/** Each `import * as vscode` would copy the API's hundreds of names as the extension loads. This copies them once. */
const oneCopyOfApi = {
  name: 'one-copy-of-api',
  setup(build) {
    build.onResolve({ filter: /^vscode$/, namespace: 'file' }, () => ({ path: 'api', namespace: 'editor' }));
    build.onLoad({ filter: /^api$/, namespace: 'editor' }, () => ({ contents: "export * from 'vscode';" }));
  },
};

module.exports = async (esbuild, shared) => {
  await esbuild.build({
    ...shared,
    entryPoints: { extension: 'src/extension/main.ts', worker: 'src/extension/worker/main.ts' },
    external: ['vscode', ...Object.keys(require('mongodb/package.json').peerDependencies)],
    plugins: [...(shared.plugins ?? []), oneCopyOfApi],
    minifyWhitespace: true,
    minifySyntax: true,
    sourcemap: process.env.SOURCE_MAPS ? 'linked' : false,
  });
  const { settingsJsonSchema } = requireTypeScript('../../src/workspace/settings-schema.ts', __filename);
  const schemaFile = path.join(shared.absWorkingDir, shared.outdir, 'settings.schema.json');
  fs.writeFileSync(schemaFile, JSON.stringify(settingsJsonSchema(), null, 2));
};
