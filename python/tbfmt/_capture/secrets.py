"""Recognises secrets by name and by shape, erring towards redacting. `re` is too slow to import."""

from tbfmt._compat import text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

MASK = "<redacted>"
#: Anywhere in a name, once it is in lower case and without separators.
_FRAGMENTS = (
    "password passwd passphrase passcode secret credential authorization cookie apikey privatekey accesskey "
    "signingkey encryptionkey masterkey licensekey sshkey sessionid sessionkey cardnumber creditcard"
).split()
#: Only as whole words: `author` and `bypass` are innocent.
_WORDS = ("pass", "pwd", "pw", "auth", "jwt", "bearer", "csrf", "otp", "pin", "cvv", "ssn", "creds")
_TOKEN_STARTS = (
    "eyJ", "AKIA", "ASIA", "AIza", "ghp_", "gho_", "ghs_", "ghu_", "github_pat_", "glpat-", "pypi-", "hf_",
    "sk-", "sk_live_", "sk_test_", "rk_live_", "xoxb-", "xoxp-", "xoxa-",
)  # fmt: skip
_SHORTEST_TOKEN = 20
_VALUE_ENDS = " \t\r\n&;,\"')]}"


def is_secret_name(name):
    # type: (Any) -> bool
    name = text(name)[:100]
    spaced = [(" " if c.isupper() and before.islower() else "") + c for before, c in zip(" " + name, name)]
    words = "".join(c if c.isalpha() else " " for c in "".join(spaced).lower()).split()
    joined = "".join(words)
    is_token = any(word.endswith("token") for word in words) or (
        "tokens" in words and len(words) > 1 and words[0] != "max"
    )
    return is_token or any(fragment in joined for fragment in _FRAGMENTS) or any(word in _WORDS for word in words)


def scrub(shown):
    # type: (str) -> str
    """`shown` with each thing that looks like a secret masked."""
    if "PRIVATE KEY-----" in shown:
        return shown[: shown.find("-----")] + MASK
    parts, done = [], 0
    for start, end in sorted(_in_urls(shown) + _after_words(shown)):
        if start >= done and end > start:
            parts += [shown[done:start], MASK]
        done = max(done, end) if end > start else done
    return "".join(parts) + shown[done:]


def _end_of(shown, start, ends):
    # type: (str, int, str) -> int
    return min([at for at in (shown.find(end, start) for end in ends) if at >= 0] + [len(shown)])


def _in_urls(shown):
    # type: (str) -> list[tuple[int, int]]
    """The password of `scheme://user:password@host`, or a user name long enough to be a key."""
    spans, at = [], shown.find("://")
    while at >= 0:
        start = at + 3
        # People leave `@` and `/` in passwords unescaped, so the last `@` ends it.
        end = shown.rfind("@", start, _end_of(shown, start, " \t\r\n"))
        colon = shown.find(":", start, max(end, 0))
        if colon >= 0 and "/" not in shown[start:colon]:
            spans.append((colon + 1, end))
        elif end - start >= _SHORTEST_TOKEN and "/" not in shown[start:end]:
            spans.append((start, end))
        at = shown.find("://", start)
    return spans


def _after_words(shown):
    # type: (str) -> list[tuple[int, int]]
    """Tokens with a known start, and what follows `Bearer`, `password=` or `"password":`."""
    spans, start = [], 0
    for word in "".join(c if c.isalnum() or c in "_-." else " " for c in shown).split(" "):
        end = start + len(word)
        rest = shown[end : end + 40]
        value = end + len(rest) - len(rest.lstrip("\"'\\ :="))
        if len(word) >= _SHORTEST_TOKEN and word.startswith(_TOKEN_STARTS):
            spans.append((start, end))
        elif (word.lower() == "bearer" or word == "Basic") and rest.startswith(" "):
            spans.append((value, _end_of(shown, value, _VALUE_ENDS)))
        elif word and rest.lstrip("\"'\\ ").startswith((":", "=")) and is_secret_name(word):
            quote = shown[value - 1]
            is_header = rest.startswith(": ") and word.lower().endswith(("authorization", "cookie"))
            spans.append(
                (value, _end_of(shown, value, quote if quote in "\"'" else "\r\n" if is_header else _VALUE_ENDS))
            )
        start = end + 1
    return spans
