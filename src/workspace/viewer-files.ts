import { readFileSync } from 'node:fs';
import path from 'node:path';

/** The bundled viewer, for an HTML report. */
export function readViewer(distFolder: string): { script: string; style: string } {
  const read = (name: string): string => readFileSync(path.join(distFolder, name), 'utf8');
  return { script: read('webview.js'), style: read('webview.css') };
}
