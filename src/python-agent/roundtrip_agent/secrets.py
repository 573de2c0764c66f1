"""What stays out of a recording. These are the rules of `src/recording/secrets.ts`, and a test holds the two equal."""

import functools
import hashlib
import os
import re
from urllib.parse import unquote

_SECRET_PART = re.compile(
    r"passw|passphrase|passcode|secret|token|credential|authoriz|authenticat|session|cookie|signature"
    r"|(api|access|private|licen[cs]e|signing|encryption)key|cardnumber|creditcard|connectionstring|^(key|code)$"
)
_SECRET_WORD = re.compile(
    r"(pass|pwd?|auth|bearer|jwt|t?otp|mfa|pin|salt|hash|hashed|digest|hmac|nonce|sig|sid|ssn|cvv|cvc|iban|csrf|xsrf|dsn"
    r"|reset|invite|invitation|verify|verification|confirm|confirmation|activate|activation|recovery|magic|unsubscribe)s?"
)
_SECRET_TEXT = re.compile(
    r"eyJ[\w-]{8,}\.[\w-]{8,}\.|://[^/\s:]*:[^/\s]*@|mongodb(\+srv)?://|^\$(2[aby]|argon2\w*)\$|^Bearer "
    r"|^(pbkdf2_\w+|argon2|bcrypt\w*|scrypt)\$"
)
_MAY_BE_A_CODE = re.compile(r"^\d{4,}$|^(?=.*\d).{8}|^(?=.*[A-Z]).{16}")
_ID = re.compile(r"\d+|[\da-f]{24}|[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}", re.IGNORECASE)
_REDACTED = "REDACTED"
# It never leaves the process, so a digest cannot be used to guess a secret.
_DIGEST_KEY = os.urandom(32)


@functools.lru_cache(maxsize=5000)
def is_secret_name(name: str) -> bool:
    words = re.split("[^a-z]+", re.sub(r"([a-z\d])([A-Z])", r"\1 \2", name).lower())
    return bool(_SECRET_PART.search("".join(words))) or any(map(_SECRET_WORD.fullmatch, words))


def is_secret_text(text: str) -> bool:
    return len(text) >= 10 and bool(_SECRET_TEXT.search(text))


def is_id_like(segment: str) -> bool:
    return bool(_ID.fullmatch(segment))


def digest_of(text: str) -> str:
    return hashlib.blake2s(text.encode(errors="replace"), key=_DIGEST_KEY, digest_size=8).hexdigest()


def scrub_url(url: str) -> str:
    """A path and query with `REDACTED` for each secret."""
    path, mark, query = url.partition("#")[0].partition("?")
    segments, follows_secret_name = [], False
    for segment in path.split("/"):
        is_secret = (follows_secret_name and _MAY_BE_A_CODE.search(segment)) or _is_opaque(unquote(segment))
        segments.append(_REDACTED if is_secret else segment)
        follows_secret_name = follows_secret_name or is_secret_name(segment)
    return "/".join(segments) + mark + "&".join(map(_scrub_parameter, query.split("&")))


def general_path(url: str) -> str:
    """The name of a request whose route is not known."""
    return "/".join(":id" if is_id_like(segment) else segment for segment in url.partition("?")[0].split("/")) or "/"


def _scrub_parameter(parameter: str) -> str:
    at = parameter.find("=")
    value = unquote(parameter[at + 1 :])
    # A value can be a URL or JSON with secrets of its own.
    names = [unquote(parameter[: max(at, 0)]), *re.findall(r'([\w-]{2,40})"?\s{0,2}[=:]', value)]
    return parameter[: at + 1] + _REDACTED if any(map(is_secret_name, names)) or _is_opaque(value) else parameter


def _is_opaque(text: str) -> bool:
    runs = [] if is_id_like(text) else re.findall(r"[A-Za-z\d]{24,}", text)
    return is_secret_text(text) or any(re.search(r"\d", run) and not is_id_like(run) for run in runs)
