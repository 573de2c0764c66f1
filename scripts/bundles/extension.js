const fs = require('node:fs');
const path = require('node:path');
const { require: requireTypeScript } = require('tsx/cjs/api');

module.exports = async (esbuild, shared) => {
  await esbuild.build({
    ...shared,
    entryPoints: { extension: 'src/extension/main.ts', worker: 'src/extension/worker/main.ts' },
    external: ['vscode', ...Object.keys(require('mongodb/package.json').peerDependencies)],
    minifyWhitespace: true,
    minifySyntax: true,
    sourcemap: process.env.SOURCE_MAPS ? 'linked' : false,
  });
  const { settingsJsonSchema } = requireTypeScript('../../src/workspace/settings-schema.ts', __filename);
  const schemaFile = path.join(shared.absWorkingDir, shared.outdir, 'settings.schema.json');
  fs.writeFileSync(schemaFile, JSON.stringify(settingsJsonSchema(), null, 2));
};
