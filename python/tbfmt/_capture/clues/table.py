"""The rules of `_rules/clues.txt`, which says what an entry holds."""

import sys

from tbfmt import _rules
from tbfmt._capture.objects import class_field, names

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._capture.clues.case import Finding  # noqa: F401

_REMEMBERED = 256
#: By the identity of an exception's class, which each entry keeps alive.
_by_class = {}  # type: dict[int, tuple[Any, list[Rule]]]


class Rule(object):
    def __init__(self, entry):
        # type: (str) -> None
        lines = entry.partition("\nabout: ")[0].split("\n")
        fields = {}  # type: dict[str, str]
        for line in lines[1:]:
            key, _, value = line.partition(": ")
            fields[key] = fields[key] + " | " + value if key in fields else value
        self.name, self.errors = lines[0], fields.get("errors", "Exception").split()
        #: `error`, `frame`, `addition`, `origin`, or families of operations.
        self.subjects = fields["looks at"].split()
        self._phrases = fields["message"].split(" | ") if "message" in fields else []
        self._needs, self._evidence = fields.get("needs"), str(fields["evidence"])
        self._function = None  # type: Any

    def fits(self, message):
        # type: (str) -> bool
        if self._needs and self._needs not in sys.modules:
            return False
        for phrase in self._phrases:
            if phrase in message:
                return True
        return not self._phrases

    def findings(self, subject):
        # type: (Any) -> list[Finding]
        """The rule's module is imported now, so a program pays only for the kinds of error that it has."""
        if self._function is None:
            module, _, name = self._evidence.rpartition(".")
            module = "tbfmt._capture.clues." + module
            __import__(module)
            self._function = getattr(sys.modules[module], name)
        return self._function(subject)  # type: ignore[no-any-return]


RULES = [Rule(entry) for entry in _rules.read("clues").split("\n== ")[1:]]


def rules_for(cls, message):
    # type: (Any, str) -> list[Rule]
    """Those that apply to an error of this class with this message, in the order of the table."""
    known = _by_class.get(id(cls))
    if known is None:
        bases = {names(base)[1] for base in class_field(cls, "__mro__")}
        known = cls, [rule for rule in RULES if not bases.isdisjoint(rule.errors)]
        if len(_by_class) >= _REMEMBERED:
            _by_class.clear()
        _by_class[id(cls)] = known
    return [rule for rule in known[1] if rule.fits(message)]
