module.exports = (esbuild, shared) =>
  Promise.all(
    ['src/webview/main.tsx', 'src/webview/styles/main.css'].map((entry) =>
      esbuild.build({
        ...shared,
        entryPoints: { webview: entry },
        platform: 'browser',
        target: ['chrome128', 'firefox128', 'safari17.5'],
        loader: { '.ttf': 'dataurl' },
        minify: true,
      }),
    ),
  );
