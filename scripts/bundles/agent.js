const { writeDeclarations } = require('../lib/declarations');

// What runs inside the user's process: the agent, its two preloads, and the package's main export.
module.exports = async (esbuild, shared) => {
  const entryPoints = { agent: 'src/agent/main.ts', register: 'src/agent/register.ts', index: 'src/index.ts' };
  await esbuild.build({ ...shared, entryPoints });
  // A terminal may start any Node, however old, and each has to get through the loader.
  await esbuild.build({ ...shared, entryPoints: { loader: 'src/agent/loader.js' }, target: 'node6', bundle: false });
  writeDeclarations(shared, entryPoints.index, 'index.d.ts');
};
