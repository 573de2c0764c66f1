const fs = require('node:fs');
const path = require('node:path');
const ts = require('typescript');

// What runs inside the user's process: the agent, its two preloads, and the package's main export.
module.exports = async (esbuild, shared) => {
  const entryPoints = { agent: 'src/agent/main.ts', register: 'src/agent/register.ts', index: 'src/index.ts' };
  await esbuild.build({ ...shared, entryPoints });
  // A terminal may start any Node, however old, and each has to get through the loader.
  await esbuild.build({ ...shared, entryPoints: { loader: 'src/agent/loader.js' }, target: 'node6', bundle: false });

  const source = fs.readFileSync(path.join(shared.absWorkingDir, entryPoints.index), 'utf8');
  const { outputText } = ts.transpileDeclaration(source, {});
  fs.writeFileSync(path.resolve(shared.absWorkingDir, shared.outdir, 'index.d.ts'), outputText);
};
