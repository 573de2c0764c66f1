const fs = require('node:fs');
const path = require('node:path');
const ts = require('typescript');

/** Writes the types of an entry point, whose exports must need no other file's. */
exports.writeDeclarations = ({ absWorkingDir, outdir }, entry, name) => {
  const { outputText } = ts.transpileDeclaration(fs.readFileSync(path.join(absWorkingDir, entry), 'utf8'), {});
  fs.writeFileSync(path.resolve(absWorkingDir, outdir, name), outputText);
};
