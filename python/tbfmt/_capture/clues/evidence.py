"""What an error itself says, and the parts of an operation that it can be held against."""

from tbfmt._capture.expressions.statements import NO_CONSTANT, constant, kind
from tbfmt._capture.objects import UNKNOWN, class_field, is_a, is_str, type_name
from tbfmt._compat import PY2

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._capture.expressions.resolve import Scope  # noqa: F401
    from tbfmt._capture.expressions.sites import Operation  # noqa: F401

    Json = dict[str, Any]

_MARKS = "()[]{}<>,:;=?!\n"
#: A message names the type that it objects to in quotes, or next to one of these.
_BEFORE_TYPE = ("not", "got", "type", "received", "input_type", "object", "given", "concat", "component")
_AFTER_TYPE = ("found", "indices", "object", "__format__")
_OTHER_NAMES = {"None": "NoneType", "instancemethod": "method", "long": "int"}
#: Where Python's own messages put a type into words.
_PHRASES = {
    "string indices": "str", "Strings must": "str", "Unicode-objects must": "str", "on a string-like": "str",
    "byte indices": "bytes", "on a bytes-like": "bytes",
}  # fmt: skip


class Evidence(object):
    def __init__(self, error, message, call, has_suggestion):
        # type: (Any, str, Any, bool) -> None
        """`call` is the traceback's entry for the frame in question."""
        self.error, self.message, self.call = error, message[:1000], call
        #: Python has a guess of its own.
        self.has_suggestion = has_suggestion
        #: It rose in that very frame, or in a built-in that the frame called.
        self.is_direct = call.tb_next is None
        spaced = self.message.replace(".__format__", " __format__")
        for mark in _MARKS:
            if mark in spaced:
                spaced = spaced.replace(mark, " ")
        self._tokens = spaced.split()
        self.words = {token.strip("'\"`.").lower() for token in self._tokens}
        self._accused = None  # type: list[str] | None

    def is_a(self, kinds):
        # type: (Any) -> bool
        return is_a(self.error, kinds)

    def says(self, words):
        # type: (str) -> bool
        """Whether the message has any of `words`."""
        return not self.words.isdisjoint(words.split())

    def accused(self):
        # type: () -> list[str]
        """The words that may name a type which the message objects to, in its order."""
        if self._accused is None:
            # Other errors quote data.
            quotes_types = self.is_a((TypeError, AttributeError))
            tokens, found = (
                [""] + self._tokens + [""],
                [name for words, name in _PHRASES.items() if words in self.message],
            )
            for before, token, after in zip(tokens, tokens[1:], tokens[2:]):
                name = token.strip("'\"`.").rpartition(".")[2]
                is_quoted = token[0] in "'\"" and before not in ("attribute", "argument", "code")
                is_placed = before in _BEFORE_TYPE or (quotes_types and after in _AFTER_TYPE and before != "an")
                if (is_quoted and (quotes_types or before == "class")) or is_placed or name in ("None", "NoneType"):
                    is_expected = name == "None" and (before == "or" or after == "or")
                    found += (
                        []
                        if is_expected or name in ("object", "type") and not is_quoted
                        else [_OTHER_NAMES.get(name, name)]
                    )
            self._accused = found
        return self._accused

    def accuses(self, value):
        # type: (object) -> bool
        if value is UNKNOWN:
            return False
        name = type_name(value)
        if PY2 and name == "instance":
            name = class_field(value.__class__, "__name__")
        name = _OTHER_NAMES.get(name, name)
        # A method passes the search for an attribute on to its function.
        return name in self.accused() or (name == "method" and "function" in self.accused())


class Part(object):
    """An operand, or something inside one."""

    def __init__(self, node, value, suffix="", place=None):
        # type: (Any, Any, str, Any) -> None
        """`suffix` leads from `node` to the value. `place` is the (sequence, index) that a loop had reached."""
        self.node, self.value, self.suffix, self.place = node, value, suffix, place

    @property
    def is_literal(self):
        # type: () -> bool
        """The source shows what it is."""
        node = self.node.operand if kind(self.node) == "UnaryOp" else self.node
        is_display = kind(node) in ("List", "Tuple", "Dict", "Set", "JoinedStr", "Lambda", "Slice")
        return not self.suffix and (is_display or constant(node) is not NO_CONSTANT)


class Finding(object):
    def __init__(self, part, is_proven=False, **facts):
        # type: (Part | None, bool, **Any) -> None
        """`is_proven`: the error itself bears it out, so it held then whatever has changed since."""
        self.part, self.is_proven, self.facts = part, is_proven, facts


class Case(object):
    """One operation, with its operands as they are now."""

    def __init__(self, operation, scope, evidence, is_certain):
        # type: (Operation, Scope, Evidence, bool) -> None
        """`is_certain`: this is what failed, so the error tells even of operands that are UNKNOWN."""
        self.family, self.node, self.scope, self.evidence = operation.family, operation.node, scope, evidence
        self.is_certain = is_certain
        self.parts = [self.part(node) for node in operation.operands]

    def part(self, node):
        # type: (Any) -> Part
        return Part(node, self.scope.value(node))

    def spelled_keys(self):
        # type: () -> set[str]
        """The strings in the function's source. A key that is one of them is code; any other is data."""
        constants = [
            each for value in self.scope.code.co_consts for each in (value if type(value) is tuple else [value])
        ]
        return {value for value in constants if is_str(value) and len(value) < 40}

    def subjects(self):
        # type: () -> list[Part]
        """The operands. For a call: the object whose method it is, and the arguments. Displays are opened."""
        parts = self.parts
        if self.family == "call":
            function = parts[0].node
            parts = ([self.part(function.value)] if kind(function) == "Attribute" else []) + parts[1:]
        elif hasattr(self.node, "assigned"):
            parts = parts + [self.part(self.node.assigned)]
        return [inner for part in parts for inner in self._opened(part)]

    def _opened(self, part):
        # type: (Part) -> list[Part]
        node = part.node
        inner = (
            node.values
            if kind(node) == "Dict"
            else [node.value]
            if kind(node) == "Starred"
            else getattr(node, "elts", None)
        )
        return (
            [part] if inner is None else [each for element in inner[:50] for each in self._opened(self.part(element))]
        )
