const { writeDeclarations } = require('../lib/declarations');

// `roundtrip-profiler/testing`: its entry, the checks with the agent, and the analysis, which needs the compiler.
module.exports = async (esbuild, shared) => {
  const entryPoints = { testing: 'src/testing/index.ts', 'testing-checks': 'src/testing/checks.ts' };
  await esbuild.build({ ...shared, entryPoints });
  await esbuild.build({ ...shared, entryPoints: { 'testing-loops': 'src/testing/loops.ts' }, minify: true });
  writeDeclarations(shared, entryPoints.testing, 'testing.d.ts');
  writeDeclarations(shared, 'src/testing/counted.ts', 'counted.d.ts');
};
