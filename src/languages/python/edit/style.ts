import path from 'node:path';
import { descendants, type Files, lineStartOf, type Node, type Source } from '../parsing/tree';

export interface Style {
  indent: string;
  lineEnd: string;
  quote: string;
}

const SETTINGS_FILES = ['ruff.toml', '.ruff.toml', 'pyproject.toml', 'setup.cfg', '.flake8', 'tox.ini'];
const USUAL_WIDTHS = [79, 88, 100];
const WIDEST = 120;
/** A shorter file may keep within a width by chance. */
const TELLING_LINES = 40;

export function styleOf({ text, root }: Source): Style {
  const strings = descendants(root).filter(({ type, text }) => type === 'String' && !/^\w*("""|''')/.test(text));
  const singles = strings.filter(({ text }) => text.endsWith("'")).length;
  return {
    indent: /^(?:async def|def|class)\b[^]*?:[^\r\n]*[\r\n]+([ \t]+)(?=[^\s)])/m.exec(text)?.[1]?.slice(0, 8) ?? '    ',
    lineEnd: /\r\n?|\n/.exec(text)?.[0] ?? '\n',
    quote: singles * 2 > strings.length ? "'" : '"',
  };
}

/** The white space that starts the node's line. */
export function indentOf({ source, from }: Pick<Node, 'source' | 'from'>): string {
  return /^[ \t]*/.exec(source.text.slice(lineStartOf(source, from), from))?.[0] ?? '';
}

export function startsLine({ source, from }: Pick<Node, 'source' | 'from'>): boolean {
  return source.text.slice(lineStartOf(source, from), from).trim() === '';
}

/** The longest line that the project's formatter or linter allows, or else that the file keeps to. */
export function widthOf(files: Files, { file, text }: Source): number {
  for (
    let folder = path.posix.dirname(file);
    folder !== path.posix.dirname(folder);
    folder = path.posix.dirname(folder)
  ) {
    for (const name of SETTINGS_FILES) {
      const settings = files.read(`${folder}/${name}`);
      const width = /^\s*(?:max[-_])?line[-_]length\s*=\s*(\d+)/m.exec(settings ?? '')?.[1];
      if (width) return Number(width);
      if (settings !== undefined && (name.includes('ruff') || /^\[tool\.(black|ruff)\b/m.test(settings))) return 88;
    }
  }
  const lines = text.split(/\r\n?|\n/);
  const fits = (width: number): boolean =>
    lines.length >= TELLING_LINES && lines.every(({ length }) => length <= width);
  return USUAL_WIDTHS.find(fits) ?? WIDEST;
}
