const fs = require('node:fs');
const path = require('node:path');
const ts = require('typescript');

/** Writes the types of one file. Those of a file that its exports need have to be written beside it. */
exports.writeDeclarations = ({ absWorkingDir, outdir }, entry, name) => {
  const { outputText } = ts.transpileDeclaration(fs.readFileSync(path.join(absWorkingDir, entry), 'utf8'), {});
  fs.writeFileSync(path.resolve(absWorkingDir, outdir, name), outputText);
};
