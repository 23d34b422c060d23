"""Which part of the failing expression was at fault.

The operation comes from the site, its operands from the frame, and the complaint from the error. A
fact about an operand is kept only if it answers the complaint. A clue is true or absent.
"""

import sys

from tbfmt._capture.clues.evidence import Case, Evidence
from tbfmt._capture.expressions.resolve import REPLAYED, Scope
from tbfmt._capture.expressions.sites import site_of
from tbfmt._capture.expressions.statements import kind, walk
from tbfmt._capture.objects import UNKNOWN, is_a, is_own_file, names

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._capture.clues.evidence import Finding  # noqa: F401
    from tbfmt._capture.expressions.sites import Operation, Site  # noqa: F401
    from tbfmt._capture.source import Sources  # noqa: F401

    Json = dict[str, Any]

_MOST, _NO_SUCH_FILE = 3, 2


def _examined(case):
    # type: (Case) -> list[Finding]
    """Each kind of fact has a module, which is loaded only for an error that it can explain."""
    evidence, found = case.evidence, []  # type: Evidence, list[Finding]
    if evidence.is_a(KeyError) or "not in " in evidence.message or "pandas" in sys.modules or "polars" in sys.modules:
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


def _replayed(operation, scope, evidence):
    # type: (Operation, Scope, Evidence) -> list[Finding]
    """From 3.12 a comprehension's variables are gone when its error arrives, so its items are tried in turn.

    The scope is left with the variables of the one that failed.
    """
    doubtful = []  # type: list[tuple[list[Finding], dict[str, Any]]]
    for count, (is_certain, place) in enumerate(scope.replay(operation.loops)):
        found = _examined(Case(operation, scope, evidence, False))
        for finding in found:
            if finding.part:
                finding.part.place = finding.part.place or place
        if found and is_certain and not doubtful:
            return found
        doubtful += [(found, dict(scope.bound))] * bool(found)
        if len(doubtful) > 1 or count == REPLAYED:
            doubtful = []
            break
    if doubtful:
        scope.bound = doubtful[0][1]
        return doubtful[0][0]
    for clause, _ in operation.loops:
        scope.bind(clause.target, UNKNOWN)
    return []


def _of_operation(operation, scope, evidence, is_certain):
    # type: (Operation, Scope, Evidence, bool) -> list[Finding]
    # Trying a call on an item proves nothing: a library's complaint may fit an item that it accepted.
    can_replay = operation.loops and (operation.family != "call" or evidence.is_a(TypeError) or evidence.is_direct)
    for clause, _ in operation.loops:
        scope.bind(clause.target, UNKNOWN)
    found = _replayed(operation, scope, evidence) if can_replay else []
    return found or _examined(Case(operation, scope, evidence, is_certain))


def _could_be(operation, evidence):
    # type: (Operation, Evidence) -> bool
    """An attribute error names its attribute, and a name error its variable."""
    if operation.family == "attribute" and evidence.is_a(AttributeError):
        return "%s'" % operation.node.attr in evidence.message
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


def _missing_file(error, last):
    # type: (Any, Any) -> list[Json]
    from tbfmt._capture.clues import nearest

    path = vars(EnvironmentError)["filename"].__get__(error)
    # A program is looked for on the PATH.
    is_program = last.tb_frame.f_code.co_name in ("_execute_child", "_posix_spawn", "_execvpe")
    if names(type(path))[0].startswith("pathlib"):
        path = str(path)
    return nearest.about_missing(path) if type(path) is str and not is_program else []


class Inquiry(object):
    """The clues of one exception."""

    def __init__(self, error, entry, calls, sources):
        # type: (Any, Json, list[tuple[Json, Any]], Sources) -> None
        """`calls` has each of its frames' entries, with the traceback's."""
        self.clues = []  # type: list[Json]
        #: The entry of the frame that was looked at, its scope, and the expressions at fault.
        self.frame, self.scope, self.culprits = None, None, []  # type: Any, Any, list[Any]
        self._site = None  # type: Any
        if is_a(error, EnvironmentError) and _is_no_such_file(vars(EnvironmentError)["errno"].__get__(error)):
            self.clues = _missing_file(error, calls[-1][1])
            return
        own = [each for each in calls if _is_users(each[0])]
        # Without code of the user's, the library is the program.
        self.frame, call = (own or calls)[-1]
        self._site = site = site_of(call, sources)
        is_raise = site.operations and site.operations[0].family == "raise"
        if not site.operations or (is_raise and not site.guard and not site.operations[0].operands):
            return
        self.scope = Scope(call.tb_frame)
        evidence = Evidence(error, entry["message"] or "", call, "suggestion" in entry)
        statement, found = (
            self._of_check(evidence) if is_raise else (site.statement, _of_site(site, self.scope, evidence))
        )
        moved = [each for _, each in own if each.tb_frame.f_lasti != each.tb_lasti]
        if moved and not all(finding.is_proven and not (finding.part and finding.part.place) for finding in found):
            found = self._unchanged(found, moved, sources)
        for finding in found:
            clue = self._clue(statement, finding)
            self.clues += [clue] * (clue not in self.clues and len(self.clues) < _MOST)
            self.culprits += [finding.part.node] if finding.part else []

    def may_show_data(self):
        # type: () -> bool
        """Whether a clue has a near miss, or a string from a line that Python may not print."""
        is_printed = self._site is None or (self._site.extent[0] == self._site.extent[1] and not self._site.guard)
        spellings = (
            "" if is_printed else "".join(clue.get("expression", "") + clue.get("at", "") for clue in self.clues)
        )
        return "'" in spellings or '"' in spellings or any("nearest" in clue for clue in self.clues)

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
        clue["expression"] = (
            statement.operand(part.node) + part.suffix if part.suffix else statement.spelling(part.node)
        )
        if part.place:
            clue["at"] = "%s[%d]" % (statement.operand(part.place[0]), part.place[1])
        if clue.get("state") == "none" and kind(part.node) == "Call" and not part.suffix and not part.place:
            from tbfmt._capture.clues import keys

            clue.update(keys.behind_none(self.scope, part.node))
        return clue
