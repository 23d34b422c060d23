"""Where a value came from. `trace` finds the steps, and each rule here can put one of them into a clue."""

from tbfmt._capture import containers
from tbfmt._capture.clues.case import Part, final, told
from tbfmt._capture.clues.origin_step import Origin
from tbfmt._capture.clues.quoting import quoted
from tbfmt._capture.clues.results import Wanted
from tbfmt._capture.clues.spots import Spot
from tbfmt._capture.clues.trace import Step, Trace
from tbfmt._capture.expressions.outline import routine_of
from tbfmt._capture.expressions.statements import called_name, constant, kind
from tbfmt._capture.objects import UNKNOWN, class_field, class_member, is_a, is_python_function
from tbfmt._compat import text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._capture.clues.case import Finding  # noqa: F401
    from tbfmt._capture.clues.failure import Failure  # noqa: F401

_LINES = 3
#: A literal that was assigned this few lines above is in plain view.
_NEARBY = 3
_CALLABLES = ("type", "builtin_function_or_method")
_OF_FUNCTION = ("returned", "ended", "may_end")


def _is_literal(node):
    # type: (Any) -> bool
    return node is not None and Part(node, UNKNOWN).is_literal


def _is_in_traceback(failure, steps, wanted):
    # type: (Failure, list[Step], Wanted) -> bool
    """The traceback shows each call, and an argument such as `[1, 2]` or `Order(7)` shows its own type and size."""
    step = steps[-1]
    if step.how != "passed" or step.argument.is_past:
        return False
    if wanted.is_none:
        return len(steps) == 2 and constant(step.node) is None and step.spot.call in failure.own_calls
    node = step.node
    given = node.args + [each.value for each in node.keywords] if kind(node) == "Call" else [node]
    return all(map(_is_literal, given))


def _has_changed(origin):
    # type: (Origin) -> bool
    """A list or a dict whose size is at fault may have been made with another size."""
    if kind(origin.node) not in ("List", "Dict", "Set") or list(origin.symptom) == ["type"]:
        return False
    from tbfmt._capture.clues.loops import may_be_emptied

    made = len(getattr(origin.node, "elts", getattr(origin.node, "keys", ())))
    return containers.size(origin.wanted.value) != made or may_be_emptied(origin)


def _told(failure, wanted, symptom, steps, subject):
    # type: (Failure, Wanted, dict[str, Any], list[Step], str) -> list[Finding]
    last = steps[-1].node
    wanted.began_empty = steps[-1].how == "passed" and kind(last) in ("List", "Tuple") and not last.elts
    if _is_in_traceback(failure, steps, wanted):
        steps = steps[:-1]
    found, first_subject = [], subject  # type: list[Finding], str
    for at, step in enumerate(steps):
        if step.how in _OF_FUNCTION and at and kind(steps[at - 1].node) != "Name":
            subject = quoted(steps[at - 1].spot.statement, steps[at - 1].node) if at > 1 else subject
        origin, lines = Origin(failure, wanted, symptom, steps, at, subject, first_subject), []  # type: Origin, list[Finding]
        for rule in failure.plan.steps.get(step.how, ()):
            lines += rule.findings(origin) if rule.fits(failure.message.text) else []
            # That a function returned an expression leaves room for a word on that expression.
            if lines and (step.how != "returned" or len(lines) > 1):
                break
        found += lines
        if any(not line.is_traced for line in lines):
            break
        if lines and step.node is not None and step.how != "used":
            subject = origin.source
    return found if len(found) <= _LINES else found[:1] + found[1 - _LINES :]


def of(failure, finding, subject):
    # type: (Failure, Finding, str) -> list[dict[str, Any]]
    """The clues that lead from a finding's part, which the source spells as `subject`, back to its origin."""
    part, facts, site = finding.part, finding.facts, failure.site
    if part is None or part.suffix != "" or part.place:
        return []
    wanted = Wanted(part.value, "NoneType" if facts.get("state") == "none" else facts.get("type"))
    operation = site.operations[0]
    if operation.family == "unpack" and failure.is_a(ValueError) and "Starred" not in map(kind, operation.node.elts):
        wanted.other_size = len(operation.node.elts)
    scope, statement = failure.scope, finding.statement or site.statement
    spot = Spot(routine_of(scope.code, scope.globals, failure.sources), statement, scope, failure.call, site.extent[0])
    steps = Trace(failure, wanted).steps(Step("used", spot, part.node))
    return [line.facts for line in _told(failure, wanted, facts, steps, subject)]


def of_method(failure, cls, name, result):
    # type: (Failure, Any, str, str | None) -> list[Finding]
    """What a special method of `cls` returned. `result` is its type, if the message tells it."""
    wanted, subject = Wanted(UNKNOWN, result), "%s.%s()" % (text(class_field(cls, "__name__")), name)
    trace = Trace(failure, wanted)
    step = trace.of_function(class_member(cls, name), {}, False)
    return _told(failure, wanted, {}, trace.steps(step), subject) if step else []


def returned(origin):
    # type: (Origin) -> list[Finding]
    if origin.node is None or constant(origin.node) is None:
        return told(origin.subject, origin.place, state="returned", source="None")
    if origin.source == "...":
        return told(origin.subject, origin.place, state="returned")
    return told(origin.subject, origin.place, state="returned", source=origin.source)


def decorated(origin):
    # type: (Origin) -> list[Finding]
    return told(origin.subject, origin.place, state="decorated", source=origin.source)


def built_in(origin):
    # type: (Origin) -> list[Finding]
    """`sum += price` at the top level, or `for row in list`, where the program has no variable of that name."""
    name, scope = getattr(origin.node, "id", None), origin.spot.scope
    is_data = origin.failure.site.operations[0].family in ("iterate", "subscript", "binary", "compare")
    if not is_data or name not in scope.code.co_names or name in scope.globals:
        return []
    is_it = scope.builtins.get(name, UNKNOWN) is origin.wanted.value is not UNKNOWN and origin.wanted.type in _CALLABLES
    return told(name, state="built_in") if is_it and origin.symptom.get("state") != "uncalled" else []


def default(origin):
    # type: (Origin) -> list[Finding]
    facts = {} if origin.source == "..." else {"source": origin.source}
    return told(origin.step.name, origin.place, state="default", **facts)


def initial(origin):
    # type: (Origin) -> list[Finding]
    names = [name + "()" for name in origin.step.setters[:3]]
    return told(origin.subject, origin.place, state="starts_none", names=names)


def swapped(origin):
    # type: (Origin) -> list[Finding]
    """The caller has a variable with this parameter's name, and gave it to another parameter."""
    argument, name = origin.step.argument, origin.step.name
    if argument.node not in argument.call.args:
        return []
    parameters = origin.step.callee.co_varnames[argument.skipped : origin.step.callee.co_argcount]
    labels = [getattr(node, "id", getattr(node, "attr", "")).lstrip("_") for node in argument.call.args]
    given = dict(zip(parameters, labels))
    others = [parameter for parameter in parameters if parameter != name and given.get(parameter) == name]
    if given.get(name) != name and not others and given.get(name) in given and given[given[name]] != given[name]:
        others = [given[name]]
    if given.get(name) == name or len(others) != 1 or origin.source == "...":
        return []
    other = quoted(origin.spot.statement, argument.call.args[parameters.index(others[0])])
    return final(told(name, origin.place, state="swapped", source=origin.source, names=[others[0], other]))


def loop_item(origin):
    # type: (Origin) -> list[Finding]
    if origin.source == "...":
        return []
    whole = origin.spot.value(origin.node)
    is_dict = is_a(whole, dict) and not is_python_function(class_member(type(whole), "__iter__"))
    state = "key_of" if is_dict else "character_of" if type(whole) is str else "item_of"
    if state == "item_of" and _is_on_failing_line(origin):
        return []
    return told(origin.subject, origin.place, state=state, source=origin.source)


def _is_on_failing_line(origin):
    # type: (Origin) -> bool
    """As the loop of a comprehension is."""
    return bool(origin.earlier) and origin.spot.place == origin.earlier[0].spot.place


def _is_in_view(origin):
    # type: (Origin) -> bool
    first = origin.earlier[0].spot
    return first.routine is origin.spot.routine and 0 <= first.statement.line - origin.spot.statement.line <= _NEARBY


def assignment(origin):
    # type: (Origin) -> list[Finding]
    """Any other assignment or argument, unless a later step says more."""
    how, node, later = origin.how, origin.node, origin.later
    if later and later[0].how in _OF_FUNCTION and origin.wanted.is_none:
        return []
    # Along a chain of variables, the first change of name is the one most likely to be a mistake.
    if later and kind(node) == "Name" and (origin.wanted.is_none or origin.subject != origin.first_subject):
        return []
    if constant(node) is None:
        return told(origin.subject, origin.place, state="passed_as" if how == "passed" else "set_to", source="None")
    if how == "unpacked" and _is_on_failing_line(origin):
        return []
    if origin.source == origin.subject or (_is_literal(node) and (_is_in_view(origin) or _has_changed(origin))):
        return []
    # `cart is a Cart` says as much as `cart = Cart()`.
    if (
        list(origin.symptom) == ["type"]
        and called_name(node) == origin.wanted.type
        and origin.subject == origin.first_subject
    ):
        return []
    if origin.source == "...":
        is_shown = how == "passed" and not origin.step.argument.is_past
        return [] if is_shown else told(origin.subject, origin.place, state="assigned")
    state = "passed" if how == "passed" else "part_of" if how == "unpacked" else "comes_from"
    state = "set_to" if state == "comes_from" and _is_literal(node) else state
    return told(origin.subject, origin.place, state=state, source=origin.source)
