"""Which expression of a caller's gave a parameter its value."""

from tbfmt._capture.budget import spend
from tbfmt._capture.clues.results import COROUTINE, GENERATOR, constructor_of, parameters_of
from tbfmt._capture.clues.spots import Spot
from tbfmt._capture.expressions.outline import routine_of
from tbfmt._capture.expressions.resolve import Scope
from tbfmt._capture.expressions.sites import site_of
from tbfmt._capture.expressions.statements import called_name, kind
from tbfmt._capture.objects import UNKNOWN, class_member, is_a, is_python_function, unbound

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._capture.clues.failure import Failure  # noqa: F401

_VARIADIC, _KEYWORDS, _WRAPPERS = 0x04, 0x08, 4


class Argument(object):
    def __init__(self, spot, call, node, skipped):
        # type: (Spot, Any, Any, int) -> None
        """`node` is None if the call left it out. `skipped` is 1 if the call passes `self` without showing it."""
        self.spot, self.call, self.node, self.skipped = spot, call, node, skipped
        #: The call has returned, so the traceback does not show it.
        self.is_past = False


class PastCall(object):
    """A call that has returned."""

    def __init__(self, spot, node, code, skipped):
        # type: (Spot, Any, Any, int) -> None
        self._spot, self._node, self._code, self._skipped = spot, node, code, skipped

    def argument(self, name):
        # type: (str) -> Argument | None
        """None if the call spreads `*args` or `**kwargs`, which may hold it."""
        node, code = self._node, self._code
        named = {keyword.arg: keyword.value for keyword in node.keywords}
        is_spread = None in named or "Starred" in map(kind, node.args)
        if is_spread or getattr(node, "starargs", None) or getattr(node, "kwargs", None):
            return None
        if name not in _named_parameters(code)[self._skipped :]:
            return None
        named.update(zip(code.co_varnames[self._skipped : code.co_argcount], node.args))
        argument = Argument(self._spot, node, named.get(name), self._skipped)
        argument.is_past = True
        return argument


def _named_parameters(code):
    # type: (Any) -> tuple[str, ...]
    return tuple(code.co_varnames[: code.co_argcount + getattr(code, "co_kwonlyargcount", 0)])


def spot_of(failure, call):
    # type: (Failure, Any) -> tuple[Spot, Any]
    """Where a frame of the stack stands, and the site there."""
    site, frame = site_of(call, failure.sources), call.tb_frame
    scope = failure.scope if call is failure.call else Scope(frame)
    routine = routine_of(frame.f_code, frame.f_globals, failure.sources)
    return Spot(routine, site.statement, scope, call, site.extent[0]), site


def caller_of(failure, call):
    # type: (Failure, Any) -> Any
    stack = failure.stack()
    spend(len(stack) // 20)
    at = stack.index(call)
    return stack[at - 1] if at else None


def _unseen_arguments(function, call, code, is_current):
    # type: (Any, Any, Any, bool) -> int | None
    """How many arguments Python puts first when `call` runs `code`; None if it is not seen to run it.

    `is_current`: it is the very call that the frame is waiting for.
    """
    if function is UNKNOWN:
        # As in `super().__init__(name)` and `Order().total(20)`.
        is_method = kind(call.func) == "Attribute" and code.co_varnames[: code.co_argcount][:1] in (("self",), ("cls",))
        return 1 if is_current and is_method and called_name(call) == code.co_name else None
    inner = unbound(function)
    if is_python_function(inner):
        is_bound = inner is not function and function.__self__ is not None
        return int(is_bound) if inner.__code__ is code else None
    if is_a(function, type):
        members = [class_member(function, "__init__"), constructor_of(function)]
    else:
        members = [class_member(type(function), "__call__")]
    return 1 if any(is_python_function(each) and each.__code__ is code for each in members) else None


def _call_to(spot, site, code):
    # type: (Spot, Any, Any) -> tuple[Any, int] | None
    current = [each.node for each in site.operations if each.family == "call"]
    # A generator or a coroutine runs after its call has ended, so the frame stands at whatever takes its results.
    is_deferred = bool(code.co_flags & (GENERATOR | COROUTINE))
    calls = [node for node in site.statement.nodes() if kind(node) == "Call"] if is_deferred else current
    for operation in site.operations:
        for clause, _ in operation.loops if spot.call is not None and not spot.scope.bound else ():
            spot.scope.bind(clause.target, UNKNOWN)
    counts = [(call, _unseen_arguments(spot.scope.value(call.func), call, code, not is_deferred)) for call in calls]
    found = [(call, count) for call, count in counts if count is not None]
    return found[0] if len(found) == 1 else None


def _passes_on(spot, node, flag):
    # type: (Spot, Any, int) -> bool
    """Whether `node` is the frame's own `*args` or `**kwargs`, which it uses on no other line."""
    code, name = spot.scope.code, getattr(node, "id", None)
    at = (
        code.co_argcount
        + getattr(code, "co_kwonlyargcount", 0)
        + (flag == _KEYWORDS and bool(code.co_flags & _VARIADIC))
    )
    if not code.co_flags & flag or code.co_varnames[at] != name or spot.routine is None:
        return False
    uses = [part for _, part in spot.routine.nodes(name) if kind(part) in ("Attribute", "Subscript")]
    return not spot.routine.bindings(name) and all(getattr(part.value, "id", None) != name for part in uses)


def receiver_for(failure, call):
    # type: (Failure, Any) -> Argument | None
    """`cart`, for the frame of `cart.total()`."""
    caller = caller_of(failure, call)
    if caller is None:
        return None
    spot, site = spot_of(failure, caller)
    found = _call_to(spot, site, call.tb_frame.f_code) if site.statement else None
    if found is None or not found[1] or kind(found[0].func) != "Attribute":
        return None
    return Argument(spot, found[0], found[0].func.value, found[1])


def argument_for(failure, call, name):
    # type: (Failure, Any, str) -> Argument | None
    """What the frame of `call` was given as `name`. A wrapper that hands on `*args, **kwargs` is looked through."""
    code = call.tb_frame.f_code
    if name not in _named_parameters(code):
        return None
    position = code.co_varnames.index(name) if name in code.co_varnames[: code.co_argcount] else None
    for _ in range(_WRAPPERS):
        code, call = call.tb_frame.f_code, caller_of(failure, call)
        if call is None:
            return None
        spot, site = spot_of(failure, call)
        found = _call_to(spot, site, code) if site.statement else None
        if found is None or getattr(found[0], "starargs", None) or getattr(found[0], "kwargs", None):
            return None
        node, skipped = found
        spread = [at for at, each in enumerate(node.args) if kind(each) == "Starred"]
        shown = spread[0] if spread else len(node.args)
        if position is not None and position < skipped:
            return None
        if position is not None and position - skipped < shown:
            return Argument(spot, node, node.args[position - skipped], skipped)
        named = [keyword.value for keyword in node.keywords if keyword.arg == name]
        merged = [keyword.value for keyword in node.keywords if keyword.arg is None]
        if named or not (spread or merged):
            return Argument(spot, node, named[0] if named else None, skipped)
        rest = [(each.value if kind(each) == "Starred" else each, _VARIADIC) for each in node.args[shown:]]
        handed_on = rest + [(each, _KEYWORDS) for each in merged]
        if len(rest) > 1 or not all(_passes_on(spot, each, flag) for each, flag in handed_on):
            return None
        if name in parameters_of(spot.scope.code):
            return None
        is_positional = position is not None and spread
        position = spot.scope.code.co_argcount + (position or 0) - skipped - shown if is_positional else None
    return None
