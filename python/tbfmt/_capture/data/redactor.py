"""Masks the secrets in values and clues, by the rules in `secrets`.

It gathers the secrets of the whole chain before anything is shown, so that a copy is masked
wherever it turns up: in another frame, in `args`, in an attribute, inside a longer string.
"""

from tbfmt._capture import containers
from tbfmt._capture.data import secrets
from tbfmt._capture.data.withheld import withheld
from tbfmt._capture.objects import (
    Function,
    Long,
    Module,
    all_fields,
    arguments,
    class_field,
    class_member,
    is_a,
    is_own_class,
    is_plain,
    is_str,
    loaded,
    own_fields,
    type_name,
)
from tbfmt._compat import Unicode, text
from tbfmt._guard import tolerant
from tbfmt._rules.globs import matches_name

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable, Iterable  # noqa: F401

#: How much of a string is searched: more than is shown, since a secret can straddle the cut.
SEARCHED = 2000
_DEPTH, _LIBRARY_DEPTH, _KEYS, _ITEMS, _KNOWN = 12, 4, 1000, 100, 2000
#: A shorter secret is masked only as a whole word, and only if it has a secret name of its own.
_DISTINCT, _SHORTEST = 6, 3
#: How many objects deep a secret name reaches: `credentials.token`, but not all that `auth` leads to.
_REACH = 2
#: What a name ends in when it tells about a secret: `token_type`. Its value is common text.
_ABOUT = "type name field path file dir sock method model header domain user username backend class scheme".split()
#: The environment variables that may have a password in a URL.
_ADDRESSES = ("URL", "URI", "DSN", "PROXY", "proxy")
#: In a record such as `{"name": "password", "value": ...}`, the keys of the name and of what it names.
_LABELS, _LABELLED = ("name", "Name", "key", "Key"), ("value", "Value")


def content(value):
    # type: (Any) -> str
    """The start of a string of any class as text, with a character for each byte."""
    start = containers.base_of(value).__getitem__(value, slice(0, SEARCHED))
    return start if type(start) is Unicode else bytes(start).decode("latin-1")


def _is_random_key(name, value):
    # type: (Any, Any) -> bool
    is_key = is_str(name) and name.endswith(secrets.DOUBTFUL_ENDINGS) and containers.is_text(value)
    return is_key and secrets.is_random_key(text(name), content(value))


def _spellings_of_uuid(value):
    # type: (Any) -> list[str]
    number = dict(all_fields(value)).get("int")  # type: Any
    if not is_plain(number) or not is_a(number, (int, Long)):
        return []
    digits = text("%032x" % number)
    return [digits, "-".join([digits[:8], digits[8:12], digits[12:16], digits[16:20], digits[20:]])]


class Redactor(object):
    def __init__(self, globs=(), roots=list, budget=0):
        # type: (Iterable[str], Callable[[], list[tuple[Any, Any]]], int) -> None
        """`roots` gives the names and values to gather secrets from; a name of True is secret.

        It is called when the first string is to be shown. At most `budget` values are looked at.
        """
        self._globs = [text(glob) for glob in globs]
        self._roots, self._budget = roots, budget
        self._known = None  # type: set[str] | None
        self._withheld = {}  # type: dict[int, list[str]]

    def secrecy(self, name):
        # type: (Any) -> int
        if type(name) is Unicode and not self._globs and len(name) <= 100:
            return secrets.secrecy(name)
        if not containers.is_text(name) or containers.stored_size(name) > 100:
            return secrets.ALL if name is True else secrets.NOTHING
        name = content(name)
        if any(matches_name(glob, name) for glob in self._globs):
            return secrets.ALL
        return secrets.secrecy(name)

    def hides(self, name, value):
        # type: (Any, Any) -> bool
        """That a secret is missing or empty is often the very bug, and gives nothing away."""
        if value is None or type(value) is bool or (containers.base_of(value) is type(value) and not len(value)):
            return False
        secrecy = self.secrecy(name)
        if secrecy == secrets.NOTHING:
            return _is_random_key(name, value)
        return secrecy == secrets.ALL or not self._is_count(value)

    @staticmethod
    def _is_count(value):
        # type: (Any) -> bool
        return is_a(value, (int, Long, float, loaded("numpy", "number"), loaded("datetime", "timedelta")))

    def named_items(self, sequence, most):
        # type: (Any, int) -> list[tuple[Any, Any]]
        """Headers come as pairs, and a command line as a flag and then its value."""
        items = containers.items(sequence, most)
        if is_a(sequence, (set, frozenset)):
            # Nothing follows anything there.
            return [(None, item) for item in items]
        is_pair = containers.stored_size(sequence) == 2
        names = [
            item if containers.is_text(item) and (is_pair or content(item).startswith("-")) else None for item in items
        ]
        # `--password=x` has its value already.
        names = [None if name is None or "=" in content(name) else name for name in names]
        return list(zip([None] + names, items))

    def named_pairs(self, mapping, most):
        # type: (Any, int) -> list[tuple[Any, Any, Any]]
        """A dict's keys and values, each with the name that decides whether it is secret."""
        pairs = containers.pairs(mapping, most)
        is_record = len(pairs) <= 10 and any(
            is_str(key) and key in _LABELS and is_str(each) and self.secrecy(each) for key, each in pairs
        )
        return [
            (key, None if key is True else (is_record and is_str(key) and key in _LABELLED) or key, each)
            for key, each in pairs
        ]

    def named_fields(self, value):
        # type: (Any) -> list[tuple[str, Any, Any]]
        """An object's fields, each with the name that decides whether it is secret."""
        cls, fields = type(value), all_fields(value)
        names = class_member(cls, "_fields") if is_a(value, tuple) else None
        if type(names) is tuple and all(type(name) is str for name in names):
            fields = list(zip(names, containers.items(value, len(names)))) + fields
        extra = dict(fields).get("__pydantic_extra__")
        fields += (
            [pair for pair in containers.pairs(extra, _KEYS) if type(pair[0]) is str] if type(extra) is dict else []
        )
        if id(cls) not in self._withheld:
            self._withheld[id(cls)] = withheld(cls)
        # A wrapper such as `Secret` or `Password` has its content under a name such as `_value`.
        is_wrapper = len(fields) <= 2 and not is_a(value, BaseException) and self.secrecy(type_name(value))
        return [(name, True if is_wrapper or name in self._withheld[id(cls)] else name, each) for name, each in fields]

    def scrubbed(self, shown, most=SEARCHED):
        # type: (str, int) -> str
        """The first `most` characters of `shown`, with each secret masked."""
        shown = shown if type(shown) is Unicode else text(shown)
        found = secrets.spans(shown, most, self.secrecy) + (self._copies(shown) if len(shown) >= _SHORTEST else [])
        parts, done = [], 0  # type: list[str], int
        for start, end in sorted(span for span in found if span[0] < min(span[1], most)):
            if start > done or not parts:
                parts += [shown[done:start], secrets.MASK]
            done = max(done, end)
        return "".join(parts) + shown[done:most]

    def _copies(self, shown):
        # type: (str) -> list[tuple[int, int]]
        if self._known is None:
            self._known = set()
            self._gather()
        found = []
        for secret in self._known:
            # The end of a long one may be past what is searched.
            start = secret[:200]
            at = shown.find(start)
            while at >= 0:
                end = at + len(secret) if len(secret) < SEARCHED else len(shown)
                is_word = not shown[at - 1 : at].isalnum() and not shown[end : end + 1].isalnum()
                if len(secret) >= _DISTINCT or is_word:
                    found.append((at, end))
                at = shown.find(start, at + 1)
        return found

    def _learn(self, value, shortest):
        # type: (Any, int) -> None
        known = self._known if self._known is not None else set()
        if type(value) is int and 1000 <= abs(value) < 1e40:
            known.add(text("%d" % value))
        if is_a(value, loaded("uuid", "UUID")):
            known.update(_spellings_of_uuid(value))
        if not containers.is_text(value) or len(known) > _KNOWN:
            return
        secret = content(value)
        as_bytes = secret.encode("utf-8", "replace") if is_a(value, Unicode) else secret.encode("latin-1")
        forms = [
            secret,
            as_bytes.decode("latin-1"),
            as_bytes.decode("utf-8", "replace"),
            secret.partition("Bearer ")[2],
        ]
        if not secret.isalnum() or len(as_bytes) != len(secret):
            # As `repr`, JSON and a URL would have it.
            escaped = secret.encode("unicode_escape").decode("ascii")
            quoted = "".join(
                chr(c) if c < 128 and chr(c).isalnum() or chr(c) in "_.-~" else "%%%02X" % c
                for c in bytearray(as_bytes[:200])
            )
            forms += [
                escaped,
                escaped.replace('"', '\\"'),
                escaped.replace("'", "\\'"),
                text(quoted),
                text(repr(as_bytes)).lstrip("b")[1:-1],
            ]
            # However often it is escaped, what is between the escapes stays.
            between = "".join(c if " " <= c <= "~" and c not in "\\'\"" else "\n" for c in secret).split("\n")
            forms += [piece for piece in between if len(piece.strip()) >= _DISTINCT]
        known.update(form.strip() for form in forms if len(form.strip()) >= shortest)

    def _gather(self):
        # type: () -> None
        """Level by level, so that a large value cannot crowd out the others."""
        level = [(name, value, 0) for name, value in self._roots() + self._environment()]
        seen, room = {}, self._budget  # type: dict[tuple[int, int], Any], int
        for depth in range(_DEPTH):
            below = []  # type: list[tuple[Any, Any, int]]
            for name, value, reach in level:
                is_secret = name is not None and (
                    self.hides(name, value) if self.secrecy(name) else _is_random_key(name, value)
                )
                is_secret = is_secret and (name is True or not self._is_about(content(name)))
                if is_secret or (reach and containers.is_text(value)):
                    self._learn(value, _SHORTEST if is_secret else _DISTINCT)
                elif type(value) is str and ":" in value[:SEARCHED]:
                    for start, end in secrets.in_urls(content(value)):
                        self._learn(value[start:end], _DISTINCT)
                reach = _REACH if is_secret else reach
                if not is_plain(value) and (id(value), reach) not in seen and (room > 0 or reach):
                    seen[id(value), reach] = value
                    inner = self._inner(value, reach, depth) if room > -self._budget else []
                    below += inner
                    room -= len(inner) + 5
            level = below

    def _environment(self):
        # type: () -> list[tuple[Any, Any]]
        variables = containers.environment()
        endings = _ADDRESSES + secrets.DOUBTFUL_ENDINGS
        names = [name for name in list(variables) if self.secrecy(name) or name.endswith(endings)]
        return [(name, variables.get(name)) for name in names]

    def _is_about(self, name):
        # type: (str) -> bool
        is_ours = secrets.secrecy(name) and not any(matches_name(glob, name) for glob in self._globs)
        return bool(is_ours) and secrets.words_of(name)[-1] in _ABOUT

    def _inner(self, value, reach, depth):
        # type: (Any, int, int) -> list[tuple[Any, Any, int]]
        if is_a(value, (Module, Function, type(len))) or containers.is_environment(value):
            return []
        # Another thread may change it.
        with tolerant:
            if is_a(value, type):
                members = list(class_field(value, "__dict__").items()) if is_own_class(value) else []
                return [(name, each, 0) for name, each in members if is_plain(each)]
            base, inner = containers.base_of(value), []  # type: Any, list[tuple[Any, Any, int]]
            if base is dict:
                inner = [(name, each, reach) for _, name, each in self.named_pairs(value, _KEYS)]
            elif base is not None and not containers.is_text(value):
                inner = [(name, each, reach) for name, each in self.named_items(value, _ITEMS)]
            elif containers.as_dict(value) is not None:
                inner = [(None, containers.as_dict(value), reach)]
            if base is type(value) or not (reach or depth < _LIBRARY_DEPTH or self._is_record(value)):
                return inner
            inner += [(name, each, max(reach - 1, 0)) for _, name, each in self.named_fields(value)]
            return inner + [(None, type(value), 0), (None, arguments(value), reach)] + self._marked(value)
        return []

    @staticmethod
    def _is_record(value):
        # type: (Any) -> bool
        return (
            is_a(value, (tuple, BaseException)) or type_name(value).endswith("Namespace") or is_own_class(type(value))
        )

    @staticmethod
    def _marked(request):
        # type: (Any) -> list[tuple[Any, Any, int]]
        """What Django's `@sensitive_post_parameters` names."""
        fields = own_fields(request)
        names, form = fields.get("sensitive_post_parameters"), fields.get("_post")
        if not is_a(form, dict) or not (type(names) is tuple or type(names) is str):
            return []
        return [(True, each, 0) for key, each in containers.pairs(form, _KEYS) if type(names) is str or key in names]
