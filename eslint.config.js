const js = require('@eslint/js');
const globals = require('globals');
const typescript = require('typescript-eslint');

const NODE = 'node:.+';
const CORE = ['platform', 'trace', 'collector', 'syntax', 'analysis', 'refactor', 'report', 'workspace'];

/** What each folder of `src` may import, besides itself. docs/architecture.md gives the reasons. */
const LAYERS = {
  platform: { folders: [], packages: [] },
  trace: { folders: ['platform'], packages: ['node:(crypto|path|util/types)'] },
  agent: { folders: ['platform', 'trace'], packages: [NODE] },
  runtime: { folders: [], packages: [NODE] },
  collector: { folders: ['platform', 'trace'], packages: ['(?!vscode$).+'] },
  tracing: { folders: ['platform', 'trace'], packages: [NODE, 'protobufjs/minimal'] },
  syntax: { folders: [], packages: ['typescript', 'node:path'] },
  analysis: { folders: ['trace', 'syntax'], packages: ['typescript', 'diff', 'picomatch', 'node:(path|crypto)'] },
  refactor: { folders: ['analysis', 'syntax', 'runtime'], packages: ['typescript', 'ignore', 'node:(path|crypto)'] },
  report: { folders: ['platform', 'analysis', 'trace'], packages: ['diff', 'node:(path|crypto|url)'] },
  workspace: { folders: ['platform', 'trace', 'syntax', 'analysis', 'refactor'], packages: ['(?!vscode$).+'] },
  explain: { folders: ['platform', 'trace'], packages: ['mongodb'] },
  testing: { folders: [...CORE, 'agent'], packages: [NODE] },
  webview: { folders: [], packages: ['preact(/.+)?', '@vscode/codicons/.+'], anyTypes: true },
  cli: { folders: [...CORE, 'tracing'], packages: ['(?!vscode$).+'] },
  extension: { folders: [...CORE, 'tracing', 'explain', 'webview'], packages: ['.+'] },
};

const layerRules = Object.entries(LAYERS).map(([layer, { folders, packages, anyTypes = false }]) => {
  const forbidden = Object.keys(LAYERS).filter((other) => other !== layer && !folders.includes(other));
  const message = `src/${layer} may import only: ${[...folders, ...packages].join(', ') || 'itself'}.`;
  const patterns = [`^(\\.\\./)+(${forbidden.join('|')})(/|$)`, `^(?!\\.)(?!(${packages.join('|')})$)`];
  return {
    files: [`src/${layer}/**`],
    rules: {
      '@typescript-eslint/no-restricted-imports': [
        'error',
        { patterns: patterns.map((regex) => ({ regex, message, allowTypeImports: anyTypes })) },
      ],
    },
  };
});

module.exports = typescript.config(
  { ignores: ['dist', 'test-results'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['**/*.{js,cjs}'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
  {
    files: ['{src,scripts,bench}/**/*.{ts,tsx}'],
    rules: {
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/consistent-type-imports': ['error', { fixStyle: 'inline-type-imports' }],
      '@typescript-eslint/no-import-type-side-effects': 'error',
    },
  },
  layerRules,
);
