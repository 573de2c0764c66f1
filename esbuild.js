// Bundles each entry point into dist. `node esbuild.js cli agent` builds only the ones named.
const fs = require('node:fs');
const path = require('node:path');
const esbuild = require('esbuild');
const { writeNotices } = require('./scripts/lib/notices');

const BUNDLES = path.join(__dirname, 'scripts/bundles');

/**
 * Fixes copy the helpers' source into users' projects, so the bundles carry it as text.
 * @type {import('esbuild').Plugin}
 */
const helperSources = {
  name: 'helper sources',
  setup(build) {
    build.onLoad({ filter: /src[\\/]stores[\\/]helper-sources\.ts$/ }, ({ path: file }) => {
      const { HELPER_MODULES } = require('tsx/cjs/api').require(file, __filename);
      return { contents: `export const HELPER_MODULES = ${JSON.stringify(HELPER_MODULES)};` };
    });
  },
};

/**
 * The compiler exports 2,000 getters, and esbuild wraps them once more for each file that imports it. One plain copy
 * starts faster, and spares two calls at each `ts.isX`.
 * @type {import('esbuild').Plugin}
 */
const plainCompiler = {
  name: 'plain compiler',
  setup(build) {
    build.onResolve({ filter: /^typescript$/, namespace: 'file' }, ({ path }) => ({ path, namespace: 'plain' }));
    build.onLoad({ filter: /./, namespace: 'plain' }, () => ({
      contents: "export default { ...require('typescript') };",
      resolveDir: __dirname,
    }));
  },
};

/** @type {import('esbuild').BuildOptions} */
const shared = {
  absWorkingDir: __dirname,
  bundle: true,
  platform: 'node',
  target: 'node20',
  mainFields: ['module', 'main'],
  outdir: 'dist',
  plugins: [helperSources, plainCompiler],
  logLevel: 'warning',
};

/** @param {string[]} names */
async function build(names) {
  const all = fs.readdirSync(BUNDLES).map((file) => path.basename(file, '.js'));
  const inputs = [];
  const bundler = {
    async build(options) {
      const result = await esbuild.build({ ...options, metafile: true });
      inputs.push(...Object.keys(result.metafile.inputs));
      return result;
    },
  };
  for (const name of names.length ? names : all) await require(path.join(BUNDLES, name))(bundler, shared);
  if (names.length === 0) writeNotices(shared, inputs);
}

build(process.argv.slice(2)).catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
