import { REDACTED } from './records';

const SECRET_PART =
  /passw|passphrase|passcode|secret|token|credential|authoriz|authenticat|session|cookie|signature|(api|access|private|licen[cs]e|signing|encryption)key|cardnumber|creditcard|connectionstring/;
const SECRET_WORD =
  /^(pass|pwd?|auth|bearer|jwt|t?otp|mfa|pin|salt|hash|hashed|digest|hmac|nonce|sig|sid|ssn|cvv|cvc|iban|csrf|xsrf|dsn|reset|invite|invitation|verify|verification|confirm|confirmation|activate|activation|recovery|magic|unsubscribe)s?$/;
const SECRET_ALONE = /^(key|code)$/;
/** A JSON web token, a URL with a password, a connection string, a password hash or a bearer token. */
const SECRET_TEXT =
  /eyJ[\w-]{8,}\.[\w-]{8,}\.|:\/\/[^/\s:]*:[^/\s]*@|mongodb(\+srv)?:\/\/|^\$(2[aby]|argon2\w*)\$|^Bearer /;
const MAY_BE_A_CODE = /^\d{4,}$|^(?=.*\d).{8}|^(?=.*[A-Z]).{16}/;
const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
const MAX_REMEMBERED = 5000;

const verdicts = new Map<string, boolean>();

/** Whether values under this name of a field, collection or parameter must stay out of a recording. */
export function isSecretName(name: string): boolean {
  let verdict = verdicts.get(name);
  if (verdict === undefined) {
    const words = name
      .replace(/([a-z\d])([A-Z])/g, '$1 $2')
      .toLowerCase()
      .split(/[^a-z]+/);
    const joined = words.join('');
    verdict = SECRET_PART.test(joined) || SECRET_ALONE.test(joined) || words.some((word) => SECRET_WORD.test(word));
    if (verdicts.size >= MAX_REMEMBERED) verdicts.clear();
    verdicts.set(name, verdict);
  }
  return verdict;
}

/** Whether a value gives itself away as a secret, under any name. */
export function isSecretText(text: string): boolean {
  return text.length >= 10 && SECRET_TEXT.test(text);
}

/** Whether a segment of a path is an id rather than a name. */
export function isIdLike(segment: string): boolean {
  return /^\d+$|^[\da-f]{24}$/i.test(segment) || UUID.test(segment);
}

/** A path and query with `REDACTED` for each secret. */
export function scrubUrl(url: string): string {
  const [, path = '', query] = /^(?:\w+:\/\/[^/?]*)?([^?#]*)(?:\?([^#]*))?/.exec(url) ?? [];
  const segments = path.split('/').map((segment, at, all) => {
    const followsSecretName = MAY_BE_A_CODE.test(segment) && all.slice(0, at).some(isSecretName);
    return followsSecretName || isOpaque(decode(segment)) ? REDACTED : segment;
  });
  return segments.join('/') + (query === undefined ? '' : `?${query.split('&').map(scrubParameter).join('&')}`);
}

function scrubParameter(parameter: string): string {
  const at = parameter.indexOf('=');
  const value = decode(parameter.slice(at + 1));
  // A value can be a URL or JSON with secrets of its own.
  const innerNames = [...value.matchAll(/([\w-]{2,40})"?\s{0,2}[=:]/g)].map(([, name = '']) => name);
  const names = [decode(parameter.slice(0, Math.max(at, 0))), ...innerNames];
  return names.some(isSecretName) || isOpaque(value) ? parameter.slice(0, at + 1) + REDACTED : parameter;
}

/** A long run of letters and digits that is no id is most likely a token. */
export function isOpaque(text: string): boolean {
  return (
    isSecretText(text) ||
    (!isIdLike(text) && (text.match(/[A-Za-z\d]{24,}/g) ?? []).some((run) => /\d/.test(run) && !isIdLike(run)))
  );
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
