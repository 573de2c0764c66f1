// `npm run package` writes roundtrip.vsix.
import { statSync } from 'node:fs';
import { ROOT } from './lib/example';
import { build, packVsix } from './lib/vsix';

build();
const megabytes = statSync(packVsix(ROOT)).size / 1e6;
console.log(
  `Wrote roundtrip.vsix (${megabytes.toFixed(1)} MB). Install it with: code --install-extension roundtrip.vsix`,
);
