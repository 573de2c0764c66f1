const fs = require('node:fs');
const path = require('node:path');

/**
 * Writes the licences of the packages that the bundles hold, which most of them ask to have shipped with their code.
 * @param {import('esbuild').BuildOptions} options @param {string[]} inputs
 */
exports.writeNotices = ({ absWorkingDir, outdir }, inputs) => {
  const folders = new Set(inputs.flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []));
  const notices = [...folders].map((folder) => noticeOf(path.resolve(absWorkingDir, folder)));
  const text = ['Roundtrip includes these packages.', ...new Set(notices.sort())].join(`\n\n${'-'.repeat(80)}\n\n`);
  fs.writeFileSync(path.resolve(absWorkingDir, outdir, 'third-party-notices.txt'), `${text}\n`);
};

/** @param {string} folder */
function noticeOf(folder) {
  const read = (name) => fs.readFileSync(path.join(folder, name), 'utf8').trim();
  const { name, version, license } = JSON.parse(read('package.json'));
  const texts = fs.readdirSync(folder).filter((file) => /^(licen[cs]e|notice|thirdpartynotice)/i.test(file));
  return [`${name} ${version} (${license})`, ...texts.map(read)].join('\n\n');
}
