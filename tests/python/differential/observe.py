"""Runs one program of this folder by name, then prints what the program could learn about its process.

The test runs each with and without the hook. The status and stdout must be the same, so a program
prints whatever data it gets back. It runs on Python 2.7 too.
"""

import os
import signal
import sys
import threading

import formatted
import untouched


def children():
    try:
        return os.waitpid(-1, os.WNOHANG)
    except OSError:
        return None


def inheritable_descriptors():
    """tbfmt keeps one socket open, which no program that this one starts can inherit."""
    import fcntl

    found = []
    for descriptor in range(256):
        try:
            if not fcntl.fcntl(descriptor, fcntl.F_GETFD) & fcntl.FD_CLOEXEC:
                found.append(descriptor)
        except EnvironmentError:
            continue
    return found


def state():
    return {
        "folder": os.getcwd(),
        "files": sorted(name for name in os.listdir(".") if not name.endswith(".pyc") and name != "__pycache__"),
        "path": (type(sys.path), sys.path[:]),
        "variables": dict(os.environ),
        "streams": (sys.stdout, sys.stderr),
        "handlers": [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGCHLD, signal.SIGPIPE)],
        "blocked": signal.pthread_sigmask(signal.SIG_BLOCK, []) if hasattr(signal, "pthread_sigmask") else None,
        "limit": sys.getrecursionlimit(),
        "bytecode": sys.dont_write_bytecode,
    }


def programs(module):
    return sorted(name[len("program_") :] for name in vars(module) if name.startswith("program_"))


def main(group, name=None):
    module = {"formatted": formatted, "untouched": untouched}[group]
    if name is None:
        print(" ".join(found for found in programs(module) if sys.version_info >= since(module, found)))
        return
    before = state()
    try:
        getattr(module, "program_" + name)()
    finally:
        after = state()
        print("changed: %s" % sorted(key for key in before if before[key] != after[key]))
        print("children: %s, threads: %d" % (children(), threading.active_count()))
        print("descriptors: %s" % inheritable_descriptors())


def since(module, name):
    return getattr(getattr(module, "program_" + name), "since", (2, 7))


if __name__ == "__main__":
    main(*sys.argv[1:])
