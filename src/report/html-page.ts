export interface ViewerPage {
  title: string;
  /** The only sources that the content security policy lets through. */
  allowed: { script: string; style: string };
  /** HTML. */
  style: string;
  scripts: string;
}

/** The page around the viewer, in the editor and in a report alike. */
export function viewerPage({ title, allowed, style, scripts }: ViewerPage): string {
  const policy = `default-src 'none'; base-uri 'none'; form-action 'none'; font-src data:; script-src ${allowed.script}; style-src ${allowed.style}`;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeHtml(title)}</title>
${style}
</head>
<body>
<main id="viewer"></main>
${scripts}
</body>
</html>
`;
}

export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
