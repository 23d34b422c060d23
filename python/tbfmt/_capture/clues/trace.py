"""Follows a value back, one assignment, argument or `return` at a time. It stops where there are several ways."""

import sys

from tbfmt._capture.budget import spend
from tbfmt._capture.clues import callers, results
from tbfmt._capture.clues.spots import in_function, in_module, is_users_function, is_whole_module
from tbfmt._capture.expressions.flow import ENTRY, reaching
from tbfmt._capture.expressions.outline import path_of
from tbfmt._capture.expressions.statements import constant, kind, walk
from tbfmt._capture.objects import (
    UNKNOWN,
    Module,
    class_member,
    is_a,
    is_python_function,
    own_fields,
    type_name,
    unbound,
)
from tbfmt._capture.ownership import is_own_file
from tbfmt._capture.variables import declared, is_function

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._capture.clues.failure import Failure  # noqa: F401
    from tbfmt._capture.clues.holders import Assignment  # noqa: F401
    from tbfmt._capture.clues.results import Wanted  # noqa: F401
    from tbfmt._capture.clues.spots import Spot  # noqa: F401
    from tbfmt._capture.expressions.outline import Binding  # noqa: F401

_STEPS, _DECORATORS = 16, 4
#: After these, the step's node is the value itself, and can be followed further.
_CONTINUED = ("used", "assigned", "passed", "returned")


class Step(object):
    def __init__(self, how, spot, node, name=None):
        # type: (str, Spot, Any, str | None) -> None
        """`how` is one of these. `name` is the variable or the function that it is about.

        used       `node` is the operand on the failing line
        assigned   `node` was assigned; `unpacked` if it was to several targets, `entered` if by a `with`
        item       a loop over `node` gave it
        passed     a caller gave `node` as an argument
        default    the caller left the argument out, and `node` is its default
        returned   a function returned `node`, which is None for a bare `return`
        ended      a function ran off its end; `may_end` if one of its `return`s could give None as well
        decorated  a `def` is under the decorator `node`, which returned it
        initial    `node` is the None that it starts as, and the functions in `setters` give it another value
        """
        self.how, self.spot, self.node, self.name = how, spot, node, name
        self.setters = []  # type: list[str]
        #: For `passed`: what `callers` found, and the code that was called.
        self.argument, self.callee = None, None  # type: Any, Any
        #: Code that is out of sight can assign a global or an attribute too.
        self.is_shared = False


class Trace(object):
    def __init__(self, failure, wanted, is_instance=False):
        # type: (Failure, Wanted, bool) -> None
        """`is_instance`: the value is only the owner of an attribute, and is followed through `self` too."""
        self._failure, self._wanted, self._is_instance = failure, wanted, is_instance

    def steps(self, first):
        # type: (Step) -> list[Step]
        found = [first]
        while len(found) < _STEPS and found[-1].how in _CONTINUED + ("decorated",) and found[-1].node is not None:
            spend(10)
            step = self._before(found[-1].how, found[-1].spot, found[-1].node)
            if step is None or any(
                step.node is each.node for each in found if step.node is not None and step.how != "passed"
            ):
                break
            found.append(step)
        return found

    def _before(self, how, spot, node):
        # type: (str, Spot, Any) -> Step | None
        name = kind(node)
        if how == "decorated":
            decorator = spot.value(node)
            return self.of_function(decorator, {}, False) if is_users_function(decorator) else None
        if name == "Name" and constant(node) is not None:
            return self._of_name(spot, node)
        if name == "Attribute":
            return self._of_attribute(spot, node)
        if name == "Call" or (name == "Await" and kind(node.value) == "Call"):
            return self._of_call(spot, node.value if name == "Await" else node, name == "Await")
        return None

    def _step(self, how, spot, node, name):
        # type: (str, Spot, Any, str | None) -> Step
        """Of `a or b` and `a if b else c`, the one part that can have given the value."""
        while how in _CONTINUED and kind(node) in ("IfExp", "BoolOp"):
            arms = results.arms(spot, node, self._wanted)
            if len(arms) != 1 or constant(arms[0]) is None:
                break
            node = arms[0]
        return Step(how, spot, node, name)

    def _of_binding(self, spot, binding, name):
        # type: (Spot, Binding, str) -> Step | None
        spot = spot.at(binding.block)
        if binding.how == "imported":
            return self._of_import(spot, binding.node, name)
        if binding.how == "entered" and kind(binding.node) == "Call":
            manager = spot.value(binding.node.func)
            enter = class_member(manager, "__enter__") if is_a(manager, type) else None
            if is_python_function(enter):
                return self.of_function(enter, {}, False)
        if binding.how == "defined" and spot.routine and self._wanted.is_none:
            blocks = spot.routine.decorators(binding.block)
            body = blocks[0].statement.body if len(blocks) == 1 else []
            return Step("decorated", spot.at(blocks[0]), body[0].decorator_list[0], name) if body else None
        is_traced = binding.how in ("assigned", "unpacked", "item", "entered")
        return self._step(binding.how, spot, binding.node, name) if is_traced else None

    def _of_name(self, spot, node):
        # type: (Spot, Any) -> Step | None
        name, code, routine = node.id, spot.scope.code, spot.routine
        for holder in spot.statement.nodes():
            clauses = [each for each in getattr(holder, "generators", ()) if name in map(path_of, walk(each.target))]
            if clauses and node in walk(holder) and node not in walk(holder.generators[0].iter):
                return Step("item" if kind(clauses[-1].target) == "Name" else "unpacked", spot, clauses[-1].iter, name)
        if name in code.co_freevars:
            return self._of_enclosing(spot, node)
        is_top_level = routine is not None and routine.header is None
        if not is_top_level and not (is_function(code) and name in declared(code)):
            is_in_class = routine is not None and routine.header is not None and routine.header.keyword == "class"
            is_global = not is_in_class and spot.scope.globals and is_whole_module(spot.scope)
            return (
                self._of_global(spot.scope.globals, name, spot.scope.code if spot.call else None) if is_global else None
            )
        if routine is None:
            # A lambda, or a function that is all on the line of its `def`.
            stored = [part.id for part in spot.statement.nodes() if kind(part) == "Name" and kind(part.ctx) != "Load"]
            is_one_line = code.co_name == "<lambda>" or getattr(spot.statement.body[0], "name", None) == code.co_name
            return self._of_parameter(spot, name) if is_one_line and name not in stored else None
        if is_top_level and spot.call is None:
            return self._of_global(spot.scope.globals, name, None)
        if is_top_level or name in code.co_cellvars:
            keyword = "global" if is_top_level else "nonlocal"
            if any(each.declares(name, keyword) and each.bindings(name) for each in routine.functions_with(name)):
                return self._of_global(spot.scope.globals, name, code) if is_top_level else None
        bindings = reaching(routine, name, spot.statement.line)
        possible = [each for each in bindings if each is not ENTRY and results.can_bind(spot, each, self._wanted)]
        had_value = not is_whole_module(spot.scope) if is_top_level else name in results.parameters_of(code)
        if ENTRY in bindings and had_value and not (possible and self._was_given_another(spot, name)):
            return self._of_parameter(spot, name) if not possible and not is_top_level else None
        return self._of_binding(spot, possible[0], name) if len(possible) == 1 else None

    def _was_given_another(self, spot, name):
        # type: (Spot, str) -> bool
        """Whether the caller's source shows that the argument for `name` was not the value."""
        argument = callers.argument_for(self._failure, spot.call, name) if spot.call else None
        if argument is None or argument.node is None:
            return False
        return not results.can_give(argument.spot, argument.node, self._wanted)

    def _of_parameter(self, spot, name):
        # type: (Spot, str) -> Step | None
        if spot.call is None:
            argument = spot.past_call.argument(name) if spot.past_call else None
        elif self._is_instance and name == "self":
            argument = callers.receiver_for(self._failure, spot.call)
            is_it = argument is not None and argument.spot.scope.value(argument.node) is self._wanted.value
            argument = argument if is_it else None
        else:
            argument = callers.argument_for(self._failure, spot.call, name)
        if argument is None or not (argument.is_past or is_own_file(argument.spot.scope.code.co_filename)):
            return None
        if argument.node is None:
            return self._of_default(spot, name)
        return self._of_argument(argument, spot.scope.code, name)

    def _of_argument(self, argument, code, name):
        # type: (callers.Argument, Any, str) -> Step | None
        if self._wanted.differs_from(argument.spot.value(argument.node)):
            return None
        if argument.is_past and not results.can_give(argument.spot, argument.node, self._wanted):
            return None
        step = self._step("passed", argument.spot, argument.node, name)
        step.argument, step.callee = argument, code
        return step

    def _of_default(self, spot, name):
        # type: (Spot, str) -> Step | None
        header = spot.routine.header if spot.routine else None
        if header is None or spot.routine is None or not header.statement.body:
            return None
        signature, names = header.statement.body[0].args, spot.routine.parameters()
        count = spot.scope.code.co_argcount
        defaults = dict(zip(names[:count][::-1], signature.defaults[::-1]))
        defaults.update(zip(names[count:], getattr(signature, "kw_defaults", ())))
        node = defaults.get(name)
        is_possible = node is not None and (
            kind(node) == "Name" or results.can_give(spot.at(header), node, self._wanted)
        )
        return Step("default", spot.at(header), node, name) if is_possible else None

    def _of_enclosing(self, spot, node):
        # type: (Spot, Any) -> Step | None
        """A variable of the function around this one, if that function's frame is the one that made the closure."""
        stack = self._failure.stack() if spot.call else []
        above = stack[: stack.index(spot.call)][::-1][:8] if stack else []
        for call in above:
            if any(each is spot.scope.code for each in call.tb_frame.f_code.co_consts):
                outer, _ = callers.spot_of(self._failure, call)
                value = outer.scope.variable(node.id)
                is_same = outer.statement and value is not UNKNOWN and value is spot.scope.variable(node.id)
                return self._of_name(outer, node) if is_same else None
        return None

    def _of_import(self, spot, statement, name):
        # type: (Spot, Any, str) -> Step | None
        if kind(statement) != "ImportFrom":
            return None
        package = spot.scope.globals.get("__package__") if statement.level else None
        parents = [package.rsplit(".", statement.level - 1)[0]] if type(package) is str and package else []
        module = sys.modules.get(".".join(parents + ([statement.module] if statement.module else [])))
        original = [alias.name for alias in statement.names if (alias.asname or alias.name) == name]
        return self._of_global(own_fields(module), original[0], None) if is_a(module, Module) and original else None

    def _of_global(self, namespace, name, code):
        # type: (Any, str, Any) -> Step | None
        from tbfmt._capture.clues import holders

        module = in_module(namespace, self._failure.sources, code)
        if module is None or module.routine is None:
            return None
        top = [holders.Assignment(module, each) for each in module.routine.bindings(name)]
        if not top or holders.is_set_from_outside(self._failure, name, [module.routine]):
            return None
        return self._of_assignments(top + holders.in_functions(module, name), name, (None,))

    def _of_assignments(self, assignments, name, first_functions, is_untouched=False):
        # type: (list[Assignment], str, tuple[str | None, ...], bool) -> Step | None
        """`first_functions` give it its first value. `is_untouched`: no other function can have assigned it."""
        first = [each for each in assignments if each.function in first_functions]
        later = [each for each in assignments if each.function not in first_functions]
        candidates = first if is_untouched else assignments
        possible = [each for each in candidates if results.can_bind(each.spot, each.binding, self._wanted)]
        starts_none = len(first) == 1 and first[0].binding.how == "assigned" and constant(first[0].binding.node) is None
        if (
            self._wanted.is_none
            and starts_none
            and later
            and all(self._is_made(each) for each in later if each in possible)
        ):
            step = Step("initial", first[0].spot, first[0].binding.node, name)
            step.setters = sorted({each.function or "" for each in later if constant(each.binding.node) is not None})
            return step if step.setters else None
        found = self._of_binding(possible[0].spot, possible[0].binding, name) if len(possible) == 1 else None
        if found is None:
            return None
        found.is_shared = True
        # Code that is out of sight, such as a test's patch, has assigned it since.
        is_replaced = found.how == "assigned" and self._wanted.differs_from(found.spot.value(found.node))
        return None if is_replaced else found

    def _is_made(self, assignment):
        # type: (Assignment) -> bool
        """It is assigned what a library makes, such as `sqlite3.connect(path)`, and that is not known to give None."""
        node = assignment.binding.node if assignment.binding.how == "assigned" else None  # type: Any
        call = node.value if kind(node) == "Await" else node
        if kind(call) != "Call" or not is_a(assignment.spot.value(getattr(call.func, "value", call.func)), Module):
            return False
        function = assignment.spot.value(call.func)
        is_users = in_function(function, self._failure.sources) is not None
        return function is not UNKNOWN and not is_users and not results.may_give_none(function, self._failure.sources)

    def _of_attribute(self, spot, node):
        # type: (Spot, Any) -> Step | None
        from tbfmt._capture.clues import holders

        owner, name = spot.value(node.value), node.attr
        if owner is UNKNOWN:
            return None
        if is_a(owner, Module):
            return self._of_global(own_fields(owner), name, None)
        cls = owner if is_a(owner, type) else type(owner)
        member = class_member(cls, spot.scope.mangled(name))
        if type(member) is property and cls is not owner:
            return self.of_function(member.fget, {"self": owner}, False)
        methods = holders.in_methods(self._failure, cls, name, None if cls is owner else owner)
        if type_name(member) == "cached_property" and cls is not owner:
            is_assigned = methods or holders.is_set_from_outside(self._failure, name, [])
            return None if is_assigned else self.of_function(own_fields(member).get("func"), {"self": owner}, False)
        path = path_of(node)
        local = reaching(spot.routine, path, spot.statement.line) if spot.routine and path else [ENTRY]  # type: Any
        if len(local) == 1 and ENTRY not in local:
            (binding,) = local
            others = [each for each in methods if each.binding is not binding and each.function != "__init__"]
            is_only = not any(results.can_bind(each.spot, each.binding, self._wanted) for each in others)
            is_possible = is_only and results.can_bind(spot, binding, self._wanted)
            return self._of_binding(spot, binding, path or name) if is_possible else None
        is_own = spot.scope.mangled(name) in own_fields(owner) or class_member(type(member), "__set__") is not None
        if is_own and not holders.sets_only_by_name(cls):
            is_field = not methods and holders.is_plain_field(self._failure, cls, name)
            making = self._making(spot, node.value, owner) if is_field else None
            argument = making.argument(name) if making else None
            if argument is None or argument.node is None:
                return None
            return self._of_argument(argument, class_member(cls, "__init__").__code__, name)
        assignments = methods + ([] if is_own else holders.in_class_body(self._failure, cls, name))
        routines = [each.spot.routine for each in assignments if each.spot.routine]
        if not assignments or holders.is_set_from_outside(self._failure, name, routines):
            return None
        # A method that had assigned it would have given the instance an attribute of its own.
        step = self._of_assignments(assignments, name, (None, "__init__"), not is_own and cls is not owner)
        init = class_member(cls, "__init__")
        if step and kind(step.node) == "Name" and is_python_function(init) and step.spot.scope.code is init.__code__:
            step.spot.past_call = self._making(spot, node.value, owner)
        return step

    def _making(self, spot, node, instance):
        # type: (Spot, Any, Any) -> callers.PastCall | None
        """The call of its class that made `instance`, which is the value of `node`."""
        cls = type(instance)
        if self._is_instance or results.fixed_type(cls) is None:
            return None
        last = Trace(self._failure, results.Wanted(instance), True).steps(Step("used", spot, node))[-1]
        if last.how not in _CONTINUED or kind(last.node) != "Call" or last.spot.value(last.node.func) is not cls:
            return None
        return callers.PastCall(last.spot, last.node, class_member(cls, "__init__").__code__, 1)

    def _of_call(self, spot, call, is_awaited):
        # type: (Spot, Any, bool) -> Step | None
        called = spot.value(call.func)
        function = unbound(called)
        if is_a(called, type):
            maker = results.constructor_of(called) if self._wanted.is_none else None
            return self.of_function(maker, {}, False) if maker else None
        if not is_users_function(function):
            return self._of_wrapped(function, is_awaited)
        code = function.__code__
        given = [called.__self__] if function is not called else []
        given += [] if "Starred" in map(kind, call.args) else [spot.value(each) for each in call.args]
        step = self.of_function(function, dict(zip(code.co_varnames[: code.co_argcount], given)), is_awaited)
        if step:
            step.spot.past_call = callers.PastCall(spot, call, code, int(function is not called))
        return step or self._of_wrapped(function, is_awaited)

    def _of_wrapped(self, wrapper, is_awaited):
        # type: (Any, bool) -> Step | None
        """Whatever a library's decorator does, it cannot get a value from a function that returns none."""
        for _ in range(_DECORATORS if self._wanted.is_none else 0):
            wrapper = own_fields(wrapper).get("__wrapped__")
            step = self.of_function(wrapper, {}, is_awaited) if is_users_function(wrapper) else None
            if step and step.how == "ended" and not results.exits(step.spot, results.Wanted(UNKNOWN))[1:]:
                return step
        return None

    def of_function(self, function, arguments, is_awaited):
        # type: (Any, dict[str, Any], bool) -> Step | None
        """The one way in which a function of the user's can have given the value."""
        spot = in_function(function, self._failure.sources, arguments)
        flags = function.__code__.co_flags if spot else 0
        if spot is None or flags & results.GENERATOR or bool(flags & results.COROUTINE) != is_awaited:
            return None
        exits, name = results.exits(spot, self._wanted), function.__code__.co_name
        if self._wanted.is_none and (None, None) in exits:
            is_plain_none = any(block and (node is None or constant(node) is None) for block, node in exits)
            return None if is_plain_none else Step("ended" if len(exits) == 1 else "may_end", spot, None, name)
        block, node = exits[0] if len(exits) == 1 else (None, None)
        return self._step("returned", spot.at(block), node, name) if block else None
