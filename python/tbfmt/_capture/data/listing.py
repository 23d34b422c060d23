"""What `--locals` lists for a frame: first what the failing statement used, then the other variables."""

from tbfmt._capture import containers
from tbfmt._capture.expressions.statements import children, index_of, kind, names_in, walk
from tbfmt._capture.objects import UNKNOWN, Function, Module, is_a, is_str, names, type_name
from tbfmt._capture.variables import declared, is_function
from tbfmt._compat import PY2, text

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    from tbfmt._capture.data.redactor import Redactor  # noqa: F401
    from tbfmt._capture.data.values import Describer  # noqa: F401
    from tbfmt._capture.expressions.resolve import Scope  # noqa: F401
    from tbfmt._capture.expressions.sites import Site  # noqa: F401

    Json = dict[str, Any]

_USED, _VARIABLES = 12, 50
_SHELL_NAMES = ("In", "Out", "exit", "quit", "get_ipython", "open")
_DEFINITIONS = (
    "method",
    "instancemethod",
    "method_descriptor",
    "classobj",
    "ufunc",
    "_ArrayFunctionDispatcher",
    "_Feature",
    "Logger",
)


def _is_definition(value):
    # type: (Any) -> bool
    """Imports, functions and classes would crowd out the data."""
    is_code = is_a(value, (type, Module, Function, type(len))) or type_name(value) in _DEFINITIONS
    return is_code or containers.is_environment(value) or names(type(value))[0] in ("typing", "_sitebuiltins")


def _is_history(name, namespace):
    # type: (str, dict[str, Any]) -> bool
    """IPython keeps each input and result: `In`, `_i3`, `_3`, `_oh`."""
    is_record = name.startswith("_") and (not name.strip("_i0123456789") or name in ("_ih", "_oh", "_dh", "_exit_code"))
    return "_ih" in namespace and (is_record or name in _SHELL_NAMES)


def variables_of(scope):
    # type: (Scope) -> list[tuple[str, Any]]
    fields = [field for field in list(scope.locals.items()) if is_str(field[0])]
    fields = [(name, value) for name, value in fields if not name.startswith(("__", ".", "@", "_["))]
    if is_function(scope.code):
        order = declared(scope.code)
        return sorted(fields, key=lambda field: order.index(field[0]) if field[0] in order else len(order))
    return [
        (name, value) for name, value in fields if not _is_definition(value) and not _is_history(name, scope.locals)
    ]


def _is_path(scope, node):
    # type: (Scope, Any) -> bool
    """It leads from a variable to something stored. A piece of a string might be a piece of a secret."""
    if kind(node) == "Subscript" and (containers.is_text(scope.value(node.value)) or kind(node.slice) == "Slice"):
        return False
    return _is_path(scope, node.value) if kind(node) in ("Attribute", "Subscript") else kind(node) == "Name"


def _used(scope, node):
    # type: (Scope, Any) -> list[Any]
    """The longest runs of names, attributes and subscripts that can be resolved."""
    name = kind(node)
    if _is_path(scope, node) and kind(node.ctx) == "Load":
        value = scope.value(node)
        if value is not UNKNOWN and not _is_definition(value):
            return [node] + (_used(scope, index_of(node)) if name == "Subscript" else [])
    if name == "AugAssign" and scope.value(node.target) is not UNKNOWN:
        return [node.target] + _used(scope, node.value)
    below = children(node)
    if name == "Assign":
        below = [node.value] + node.targets
    found = [each for child in below for each in _used(scope, child)]
    # The variables of a lambda or a comprehension are not the frame's, whatever their names.
    own = [part for clause in getattr(node, "generators", ()) for part in walk(clause.target)]
    own += walk(node.args) if name == "Lambda" else []
    inner = {getattr(part, "id", None) or getattr(part, "arg", None) for part in own} - set(scope.bound)
    is_here = scope.code.co_name.strip("<>") == name.lower().replace("generatorexp", "genexpr") or (
        PY2 and name == "ListComp"
    )
    return (
        found
        if is_here
        else [each for each in found if inner.isdisjoint(getattr(part, "id", "") for part in walk(each))]
    )


def _deciding_names(scope, node, redactor):
    # type: (Scope, Any, Redactor) -> list[Any]
    """Each step of `config["db"].password` may be what makes it secret."""
    if kind(node) == "Name":
        return [node.id]
    if kind(node) == "Attribute":
        owner = scope.value(node.value)
        stated = [deciding for name, deciding, _ in redactor.named_fields(owner) if name == node.attr]
        return _deciding_names(scope, node.value, redactor) + (stated or [node.attr])
    if kind(node) != "Subscript":
        return []
    whole, key = scope.value(node.value), scope.value(index_of(node))
    if is_a(whole, (list, tuple)) and type(key) is int:
        key = [name for name, _ in redactor.named_items(whole, 1000)][key:][:1]
        return _deciding_names(scope, node.value, redactor) + key
    pairs = redactor.named_pairs(whole, 11) if is_a(whole, dict) and is_str(key) else []
    stated = [name for own, name, _ in pairs if is_str(own) and own == key]
    return _deciding_names(scope, node.value, redactor) + (stated or [None if key is True else key])


def listed(scope, site, culprits, sensitive, describer, redactor):
    # type: (Scope, Site | None, list[Any], Any, Describer, Redactor) -> list[Json]
    """`culprits` are the expressions that the clues name. `sensitive` tells the names that Django hides."""
    found, shown = [], set()  # type: list[Json], set[str]
    statements = [] if site is None or site.statement is None else [(site.statement, site.statement.body)]
    statements += [(site.guard[0], [site.guard[1]])] if site and site.guard else []
    for operation in site.operations if site else ():
        for clause, _ in operation.loops:
            if not any(getattr(part, "id", None) in scope.bound for part in walk(clause.target)):
                scope.bind(clause.target, UNKNOWN)
    used = [(statement, node) for statement, body in statements for part in body for node in _used(scope, part)]
    blamed = [node for culprit in culprits for node in walk(culprit)]
    for statement, node in sorted(used, key=lambda each: each[1] not in blamed):
        name = redactor.scrubbed(statement.spelling(node))
        deciding = _deciding_names(scope, node, redactor)
        if (
            name not in shown
            and len(found) < _USED
            and not _is_history(deciding[0] if deciding and type(deciding[0]) is str else "", scope.frame.f_globals)
        ):
            shown.add(name)
            if any(map(sensitive, names_in(node))):
                deciding.append(True)
            found.append(dict(describer.variable(name, scope.value(node), deciding), used=True))
    recovered = [(name, value) for name, value in scope.bound.items() if value is not UNKNOWN]
    others = recovered + [field for field in variables_of(scope) if field[0] not in scope.bound]
    others = [(name, value) for name, value in others if text(name) not in shown]
    roots = [getattr(part, "id", None) for _, node in used for part in walk(node)]
    others.sort(key=lambda field: field[0] not in roots)
    found += [describer.variable(name, value, [sensitive(name) or name]) for name, value in others[:_VARIABLES]]
    if len(others) > _VARIABLES:
        found.append({"name": "...", "value": "%d more" % (len(others) - _VARIABLES)})
    return found
