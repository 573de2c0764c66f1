const path = require('node:path');
const ts = require('typescript');

const ENTRY = 'src/stores/mongodb/helpers/index.ts';

// `roundtrip-profiler/helpers`, with the types of the modules that it is made of.
module.exports = async (esbuild, shared) => {
  await esbuild.build({ ...shared, entryPoints: { helpers: ENTRY } });
  const program = ts.createProgram([path.join(shared.absWorkingDir, ENTRY)], {
    declaration: true,
    emitDeclarationOnly: true,
    noCheck: true,
    strict: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.Node16,
    outDir: path.resolve(shared.absWorkingDir, shared.outdir, 'helpers'),
  });
  if (program.emit().emitSkipped) throw new Error('The types of the helpers could not be written.');
};
