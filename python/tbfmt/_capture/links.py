"""One exception of a chain, and the options that hold for it."""

from tbfmt._capture.objects import own_fields

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401

    Json = dict[str, Any]

_dict_of = getattr(vars(BaseException).get("__dict__"), "__get__", None)  # type: Any


def scoped_options(error):
    # type: (object) -> list[dict[str, Any]]
    """The options of the `tbfmt.options` blocks that `error` escaped, innermost first."""
    return list(fields_of(error).get("_tbfmt_options", ()))


def fields_of(error):
    # type: (object) -> dict[Any, Any]
    """An exception's `__dict__`, without running its code. Python 2 can raise what is no exception."""
    return _dict_of(error) if issubclass(type(error), BaseException) and _dict_of else own_fields(error)


class Link(object):
    def __init__(self, error, entry, calls):
        # type: (Any, Json, list[tuple[Json, Any]]) -> None
        """`calls` has the entry of each of its frames, with the traceback's."""
        self.error, self.entry, self.calls = error, entry, calls
        self.options = scoped_options(error)
        #: It left a block with `locals=False`, or led to an error that did.
        self.is_closed = False
        self.has_locals = False
        self.inquiry = None  # type: Any
        #: A function may have been called with the wrong arguments.
        self.is_miscall = (
            type(error) is TypeError
            and bool(calls)
            and "() " in (entry["message"] or "")
            and "argument" in entry["message"]
        )

    def option(self, name):
        # type: (str) -> Any
        for options in self.options:
            if name in options:
                return options[name]
        return None


def under(links, name, value):
    # type: (list[Link], str, bool) -> set[int]
    """The indexes of the exceptions that have an option, and of those that they lead to.

    What wraps such an exception later must not undo what the option hid.
    """
    found = set()  # type: set[int]
    pending = [index for index, link in enumerate(links) if link.options and link.option(name) is value]
    while pending:
        index = pending.pop()
        if index not in found:
            found.add(index)
            entry = links[index].entry
            pending += [entry[link] for link in ("cause", "context") if link in entry] + entry.get("members", [])
    return found
