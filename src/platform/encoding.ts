export type Encoding = 'utf-8' | 'utf-8 with mark' | 'utf-16le' | 'utf-16be' | 'unknown';

const MARK = '\ufeff';

/** The text without its byte order mark. Bytes that are not valid text are replaced as Node replaces them. */
export function decode(bytes: Buffer): { text: string; encoding: Encoding } {
  const text = decoderFor(bytes).decode(bytes);
  const encoding = markedEncodingOf(bytes);
  return { text, encoding: encode(text, encoding).equals(bytes) ? encoding : 'unknown' };
}

/** For a file that is read in pieces, given its first. */
export function decoderFor(start: Buffer): TextDecoder {
  const encoding = markedEncodingOf(start);
  return new TextDecoder(encoding === 'utf-8 with mark' ? 'utf-8' : encoding);
}

export function encode(text: string, encoding: Exclude<Encoding, 'unknown'>): Buffer {
  if (encoding === 'utf-8') return Buffer.from(text);
  if (encoding === 'utf-8 with mark') return Buffer.from(MARK + text);
  const bytes = Buffer.from(MARK + text, 'utf16le');
  return encoding === 'utf-16be' ? bytes.swap16() : bytes;
}

function markedEncodingOf(start: Buffer): Exclude<Encoding, 'unknown'> {
  const mark = start.toString('hex', 0, 3);
  if (mark.startsWith('fffe')) return 'utf-16le';
  if (mark.startsWith('feff')) return 'utf-16be';
  return mark === 'efbbbf' ? 'utf-8 with mark' : 'utf-8';
}
