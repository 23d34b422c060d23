"""Lists of words that the binary and this package both go by. `build.rs` compiles the same files into the binary."""

from tbfmt._system import open, os


def lists(name):
    # type: (str) -> dict[str, tuple[str, ...]]
    """The words below each `[heading]` of the file `name`.txt."""
    found = {}  # type: dict[str, tuple[str, ...]]
    heading = ""
    for line in read(name).splitlines():
        if line.startswith("["):
            heading = line[1:-1]
        elif not line.startswith("#"):
            found[heading] = found.get(heading, ()) + tuple(map(str, line.split()))
    return found


def read(name):
    # type: (str) -> str
    """The text of the file `name`.txt."""
    path, loader = os.path.join(os.path.dirname(__file__), name + ".txt"), globals().get("__loader__")
    if type(loader).__name__ == "zipimporter":
        return bytes(loader.get_data(path)).decode("utf-8")  # type: ignore[union-attr]
    with open(path, "rb") as opened:
        return opened.read().decode("utf-8")
