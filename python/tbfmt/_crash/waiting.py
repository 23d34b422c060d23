"""Where the other threads and asyncio's tasks are when Ctrl-C ends a program.

A frame here is only a place. The binary keeps the stacks that have the user's code in them, and adds their source
with secrets masked, since Python would not have printed those lines.
"""

import sys

from tbfmt._compat import PY2, is_string, standard, text, thread_id
from tbfmt._guard import OWN_FOLDER, tolerant

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Iterable  # noqa: F401

    from tbfmt._types import Hooks  # noqa: F401

    Json = dict[str, Any]

#: For a coroutine and both kinds of generator: the type's name, and its attributes for a frame and what it awaits.
_AWAITABLES = {
    "coroutine": ("cr_frame", "cr_await", "cr_running"),
    "generator": ("gi_frame", "gi_yieldfrom", "gi_running"),
    "async_generator": ("ag_frame", "ag_await", "ag_running"),
}

#: `asyncio.run` cancels its tasks before the interrupt is printed. This is where they were, by their loop's id.
_noted = {}  # type: dict[int, list[Json]]


def note_tasks(hooks, loop, main_task):
    # type: (Hooks, Any, Any) -> None
    """Called at the first sign of Ctrl-C. If the main task is given, the traceback will show it."""
    asyncio = sys.modules["asyncio.tasks"]
    if id(loop) not in _noted or main_task is not None:
        tasks = _tasks(task for task in asyncio.all_tasks(loop) if task is not main_task)
        _noted.clear()
        _noted[id(loop)] = tasks


def forget_tasks(hooks):
    # type: (Hooks) -> None
    """A new run has started, so the program has survived the last interrupt."""
    _noted.clear()


def others(hooks, traceback):
    # type: (Hooks, Any) -> list[Json]
    """The threads but this one, and the tasks that were pending. `traceback` is the interrupt's."""
    return _threads() + _pending_tasks(traceback)


def _threads():
    # type: () -> list[Json]
    # `threading.enumerate` takes a lock, which a stuck thread may hold.
    known = dict(getattr(sys.modules.get("threading"), "_active", {}))
    threads = []  # type: list[Json]
    for ident, frame in sorted(sys._current_frames().items()):
        if ident != thread_id():
            frames = []
            while frame is not None:
                frames.append(frame)
                frame = frame.f_back  # type: ignore[assignment]
            threads.append({"id": "0x%x" % ident, "name": _name(known.get(ident)), "frames": _places(frames[::-1])})
    return threads


def _name(owner):
    # type: (Any) -> str | None
    with tolerant:
        name = owner.get_name() if hasattr(owner, "get_coro") else owner.name
        return text(name) if is_string(name) else None
    return None


def _places(frames):
    # type: (list[Any]) -> list[Json]
    codes = [(frame.f_code, frame.f_lineno) for frame in frames if not frame.f_code.co_filename.startswith(OWN_FOLDER)]
    return [{"file": text(code.co_filename), "line": line, "function": text(code.co_name)} for code, line in codes]


def _pending_tasks(traceback):
    # type: (Any) -> list[Json]
    asyncio = sys.modules.get("asyncio.tasks")
    if PY2 or asyncio is None:
        return []
    noted = [task for tasks in _noted.values() for task in tasks] if _came_through_run(traceback) else []
    # asyncio lists the tasks of one loop, and nothing lists the loops.
    kinds = (asyncio.Task, getattr(asyncio, "_PyTask", asyncio.Task))
    return noted + _tasks(each for each in standard("gc").get_objects() if issubclass(type(each), kinds))


def _came_through_run(traceback):
    # type: (Any) -> bool
    while traceback is not None:
        if traceback.tb_frame.f_globals.get("__name__") == "asyncio.runners":
            return True
        traceback = traceback.tb_next
    return False


def _tasks(tasks):
    # type: (Iterable[Any]) -> list[Json]
    found = []
    for task in tasks:
        with tolerant:
            frames = [] if task.done() else _awaiting(task._coro)
            if frames:
                found.append({"task": True, "name": _name(task), "frames": _places(frames)})
    return sorted(found, key=lambda task: (len(task["name"] or ""), task["name"] or ""))


def _awaiting(awaitable):
    # type: (Any) -> list[Any]
    """The frames of a coroutine and of all that it waits for. None if it is running, since its thread has those."""
    frames = []  # type: list[Any]
    while type(awaitable).__name__ in _AWAITABLES and type(awaitable).__module__ == "builtins":
        frame, awaitable, is_running = (
            getattr(awaitable, name, None) for name in _AWAITABLES[type(awaitable).__name__]
        )
        if is_running and not frames:
            return []
        if frame is not None:
            frames.append(frame)
    return frames
