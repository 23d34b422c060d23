"""Which part of the failing expression was at fault.

The operation comes from the site, its operands from the frame, and the complaint from the error. A
fact about an operand is kept only if it answers the complaint. A clue is true or absent.
"""

import sys

from tbfmt._capture.clues.evidence import Case, Evidence, Finding
from tbfmt._capture.expressions.resolve import REPLAYED, Scope
from tbfmt._capture.expressions.sites import site_of
from tbfmt._capture.expressions.statements import kind, walk
from tbfmt._capture.objects import UNKNOWN, is_a, is_own_file, loaded
from tbfmt._compat import VERSION

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Callable  # noqa: F401

    from tbfmt._capture.expressions.sites import Operation, Site  # noqa: F401
    from tbfmt._capture.source import Sources  # noqa: F401

    Json = dict[str, Any]

_MOST, _NO_SUCH_FILE = 3, 2
#: How other errors than KeyError say that a name was not found.
_LACKS = ("not in ", "is not a valid", "no such group", "with that key")


def _examined(case):
    # type: (Case) -> list[Finding]
    """Each kind of fact has a module, which is loaded only for an error that it can explain."""
    evidence, found = case.evidence, []  # type: Evidence, list[Finding]
    lacks_name = evidence.is_a(KeyError) or any(words in evidence.message for words in _LACKS)
    if lacks_name or "pandas" in sys.modules or "polars" in sys.modules:
        from tbfmt._capture.clues import keys

        found = keys.findings(case)
    if not found and evidence.says("offset-naive tz-naive naive"):
        from tbfmt._capture.clues import kinds

        found = kinds.without_zone(case)
    if not found and (evidence.accused() or evidence.is_a((TypeError, NameError))):
        if case.family == "call":
            from tbfmt._capture.clues import calls

            found = calls.findings(case)
        else:
            from tbfmt._capture.clues import operands

            found = operands.findings(case)
    if not found:
        from tbfmt._capture.clues import amounts

        found = amounts.findings(case)
    return found


def _quoted(case):
    # type: (Case) -> list[Finding]
    """The argument that the message quotes. That is no news, but it tells which item failed."""
    parts = [part for part in case.parts[1:] if type(part.value) is str and not part.is_literal]
    return [Finding(part) for part in parts if len(part.value) < 200 and repr(part.value) in case.evidence.message]


def _replayed(operation, scope, evidence, examined):
    # type: (Operation, Scope, Evidence, Callable[[Case], list[Finding]]) -> list[Finding]
    """From 3.12 a comprehension's variables are gone when its error arrives, so its items are tried in turn.

    The first that explains the error is the one that failed, unless an earlier one was not in plain
    view. If it may have been filtered out, it must be the only one. The scope is left with its variables.
    """
    suspect, unseen = None, set()  # type: tuple[list[Finding], dict[str, Any]] | None, set[int]
    for count, (is_certain, place) in enumerate(scope.replay(operation.loops)):
        case = Case(operation, scope, evidence, False)
        found, unknown = examined(case), {at for at, part in enumerate(case.parts) if part.value is UNKNOWN}
        if count == REPLAYED or (found and (suspect or not unseen <= unknown)):
            suspect = None
            break
        unseen |= unknown
        for finding in found:
            if finding.part:
                finding.part.place = finding.part.place or place
        suspect = (found, dict(scope.bound)) if found else suspect
        if found and is_certain:
            break
    for clause, _ in operation.loops:
        scope.bind(clause.target, UNKNOWN)
    scope.bound.update(suspect[1] if suspect else {})
    return suspect[0] if suspect else []


def _of_operation(operation, scope, evidence, is_certain):
    # type: (Operation, Scope, Evidence, bool) -> list[Finding]
    found = []  # type: list[Finding]
    for clause, _ in operation.loops:
        scope.bind(clause.target, UNKNOWN)
    if operation.loops:
        # Most complaints of a function may as well fit an item that it accepted.
        is_telling = evidence.is_a(TypeError) or (evidence.is_direct and evidence.says("empty"))
        found = _replayed(
            operation, scope, evidence, _examined if operation.family != "call" or is_telling else _quoted
        )
    return found or _examined(Case(operation, scope, evidence, is_certain))


def _could_be(operation, evidence):
    # type: (Operation, Evidence) -> bool
    """An attribute error names its attribute, and a name error its variable."""
    if operation.family == "attribute" and evidence.is_a(AttributeError):
        return "%s'" % operation.node.attr in evidence.message
    if operation.family == "format" and evidence.says("format"):
        # A field without a format takes anything.
        return operation.node.format_spec is not None
    return operation.family != "name" or "'%s'" % operation.node.id in evidence.message


def _of_site(site, scope, evidence):
    # type: (Site, Scope, Evidence) -> list[Finding]
    operations = [each for each in site.operations if len(site.operations) == 1 or _could_be(each, evidence)]
    if len(operations) == 1:
        return _of_operation(operations[0], scope, evidence, True)
    # The line leaves doubt, unless one operation is explained and every other is in plain view.
    verdicts = [(operation, _of_operation(operation, scope, evidence, False)) for operation in operations]
    explained = [(operation, found) for operation, found in verdicts if found]
    if not explained or (len(explained) > 1 and operations[0].family != "name"):
        return []
    culprit, found = explained[0]
    others = [operation for operation in operations if culprit.node not in walk(operation.node)]
    is_clear = all(scope.value(operand) is not UNKNOWN for operation in others for operand in operation.operands)
    return found if is_clear or culprit.family == "name" else []


def _is_users(entry):
    # type: (Json) -> bool
    """Not a library's, nor generated, nor the launcher that pip wrote."""
    file = entry["file"]
    is_launcher = entry["function"] == "<module>" and file.startswith(sys.prefix + "/bin/")
    return "code" in entry and not entry.get("hidden") and is_own_file(file) and not is_launcher


def _is_no_such_file(number):
    # type: (Any) -> bool
    return type(number) is int and number == _NO_SUCH_FILE


def _ran_on(calls):
    # type: (list[tuple[Json, Any]]) -> list[Any]
    """The calls whose frames may have run something since the error."""
    return [
        call
        for _, call in calls
        if call.tb_frame.f_lasti != call.tb_lasti
        or getattr(call.tb_frame.f_code, "co_exceptiontable", VERSION == (3, 10))
    ]


def _is_evident(clue):
    # type: (Json) -> bool
    """`Order()` is an Order, and `Colour.RED` a Colour."""
    first = clue.get("expression", "").replace("(", ".").partition(".")[0]
    is_bare = set(clue) <= {"expression", "at", "type"}
    return is_bare and (
        "type" not in clue or first == clue["type"] != clue["expression"] or clue["expression"] == "self"
    )


class Inquiry(object):
    """The clues of one exception."""

    def __init__(self, error, entry, calls, final_calls, sources):
        # type: (Any, Json, list[tuple[Json, Any]], list[tuple[Json, Any]], Sources) -> None
        """`calls` has each of its frames' entries, with the traceback's; `final_calls`, those of the chain's last."""
        self.clues = []  # type: list[Json]
        #: The entry of the frame that was looked at, its scope, and the expressions at fault.
        self.frame, self.scope, self.culprits = None, None, []  # type: Any, Any, list[Any]
        self._site = None  # type: Any
        own = [each for each in calls if _is_users(each[0])]
        if is_a(error, EnvironmentError) and _is_no_such_file(vars(EnvironmentError)["errno"].__get__(error)):
            from tbfmt._capture.clues.carried import missing_file
            from tbfmt._capture.clues.changes import moved_files

            self.clues = [] if moved_files(_ran_on(own), sources) else missing_file(error, calls[-1][1])
            return
        # A library's variables mean nothing to whoever called it. With no such caller, the library is the program.
        if own or not any(_is_users(each) for each, _ in final_calls):
            self._examine(error, entry, own, calls, sources)
        if not self.clues and is_a(error, loaded("json", "JSONDecodeError")):
            from tbfmt._capture.clues.carried import not_json

            self.clues = not_json(error)

    def _examine(self, error, entry, own, calls, sources):
        # type: (Any, Json, list[tuple[Json, Any]], list[tuple[Json, Any]], Sources) -> None
        self.frame, call = (own or calls)[-1]
        # Of a recursion, only the first calls are listed.
        while (
            call.tb_next
            and call.tb_next.tb_frame.f_code is call.tb_frame.f_code
            and call.tb_next.tb_lasti == call.tb_lasti
        ):
            call = call.tb_next
        self._site = site = site_of(call, sources)
        is_raise = site.operations and site.operations[0].family == "raise"
        if not site.operations or (is_raise and not site.guard and not site.operations[0].operands):
            return
        self.scope = Scope(call.tb_frame)
        evidence = Evidence(error, entry["message"] or "", call, "suggestion" in entry)
        statement, found = (
            self._of_check(evidence) if is_raise else (site.statement, _of_site(site, self.scope, evidence))
        )
        moved = _ran_on(own)
        if moved and not all(finding.is_proven and not (finding.part and finding.part.place) for finding in found):
            found = self._unchanged(found, moved, sources)
        for finding in found:
            clue = self._clue(statement, finding)
            self.clues += [clue] * (clue not in self.clues and len(self.clues) < _MOST and not _is_evident(clue))
            self.culprits += [finding.part.node] if finding.part else []

    def may_show_data(self):
        # type: () -> bool
        """Whether a clue has a near miss, the length of a string, or a string from a line that Python may not print."""
        is_printed = self._site is None or (self._site.extent[0] == self._site.extent[1] and not self._site.guard)
        spellings = (
            "" if is_printed else "".join(clue.get("expression", "") + clue.get("at", "") for clue in self.clues)
        )
        return (
            "'" in spellings
            or '"' in spellings
            or any("nearest" in clue or clue.get("unit") in ("character", "byte") for clue in self.clues)
        )

    def key_names(self):
        # type: () -> list[str]
        """What the source calls the key that was not found, unless it spells the key out."""
        operations = self._site.operations if self._site else []
        nodes = [node for each in operations for operand in each.operands[1:] for node in walk(operand)]
        return [node.id if kind(node) == "Name" else node.attr for node in nodes if kind(node) in ("Name", "Attribute")]

    def _of_check(self, evidence):
        # type: (Evidence) -> tuple[Any, list[Finding]]
        from tbfmt._capture.clues import conditions

        site = self._site
        if not evidence.is_direct or len(site.operations) > 1:
            return None, []
        statement, test = site.guard or (site.statement, site.operations[0].operands[0])
        return statement, conditions.findings(self.scope, evidence, test, site.guard is not None)

    def _unchanged(self, found, moved, sources):
        # type: (list[Finding], list[Any], Sources) -> list[Finding]
        from tbfmt._capture.clues import changes

        touched = changes.touched(moved, sources)
        for finding in found:
            part = finding.part
            nodes = [] if part is None else [part.node] + ([part.place[0]] if part.place else [])
            if any(touched & changes.marks(self.scope, node) for node in nodes[finding.is_proven :]):
                return []
        return found

    def _clue(self, statement, finding):
        # type: (Any, Finding) -> Json
        clue, part = dict(finding.facts), finding.part
        if part is None:
            return clue
        # `a or b is None` would say something else.
        is_enclosed = part.suffix or kind(part.node) in ("BoolOp", "IfExp", "Compare")
        clue["expression"] = (
            statement.operand(part.node) + part.suffix if is_enclosed else statement.spelling(part.node)
        )
        if part.place:
            clue["at"] = "%s[%d]" % (statement.operand(part.place[0]), part.place[1])
        if clue.get("state") == "none" and kind(part.node) == "Call" and not part.suffix and not part.place:
            from tbfmt._capture.clues import keys

            clue.update(keys.behind_none(self.scope, part.node))
        return clue
