const LINE_END = /\r\n|[\n\r\u2028\u2029]/;
const FNV_OFFSET = 0x811c9dc5;
const FNV_PRIME = 0x01000193;

/**
 * One short digest per line, blind to indentation and line ends. A recording holds these in place of the source.
 * Lines end where V8 and the TypeScript compiler end them.
 */
export function digestLines(text: string): string[] {
  return text.split(LINE_END).map((line) => digestText(line.trim()));
}

/** What a recording keeps of a source's text. */
export interface Outline {
  lineDigests: string[];
  /** The length of each line's leading white space, not counting a byte order mark. */
  indents: number[];
}

export function outlineOf(text: string): Outline {
  const lines = text.replace(/^\ufeff/, '').split(LINE_END);
  return { lineDigests: digestLines(text), indents: lines.map((line) => line.length - line.trimStart().length) };
}

function digestText(text: string): string {
  let hash = FNV_OFFSET;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), FNV_PRIME);
  return (hash >>> 0).toString(36);
}
