export type Encoding = 'utf-8' | 'utf-8 with mark' | 'utf-16le' | 'utf-16be' | 'unknown';

const MARK = '\ufeff';

/** The text without its byte order mark. Bytes that are not valid text are replaced as Node replaces them. */
export function decode(bytes: Buffer): { text: string; encoding: Encoding } {
  const mark = bytes.toString('hex', 0, 3);
  const wide = mark.startsWith('fffe') ? 'utf-16le' : mark.startsWith('feff') ? 'utf-16be' : undefined;
  const text = new TextDecoder(wide ?? 'utf-8').decode(bytes);
  const encoding = wide ?? (mark === 'efbbbf' ? 'utf-8 with mark' : 'utf-8');
  return { text, encoding: encode(text, encoding).equals(bytes) ? encoding : 'unknown' };
}

export function encode(text: string, encoding: Exclude<Encoding, 'unknown'>): Buffer {
  if (encoding === 'utf-8') return Buffer.from(text);
  if (encoding === 'utf-8 with mark') return Buffer.from(MARK + text);
  const bytes = Buffer.from(MARK + text, 'utf16le');
  return encoding === 'utf-16be' ? bytes.swap16() : bytes;
}
