"""`tbfmt.format`"""

import sys

from tbfmt import _hooks
from tbfmt._api.options import checked
from tbfmt._binary import render
from tbfmt._binary.locate import Unavailable
from tbfmt._compat import native, standard, text
from tbfmt._guard import guard
from tbfmt._report import streams

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any  # noqa: F401


def formatted(subject, options):
    # type: (Any, dict[str, Any]) -> str
    (error, traceback), layers = render.parts_of(subject), [checked(options)]
    encodings = streams.narrow_encodings(sys.stdout)
    # On Windows, a file that is opened without an encoding lacks tbfmt's marks even where the console has them.
    files_are_narrow = sys.platform == "win32" and not getattr(sys.flags, "utf8_mode", False)
    rendered, bad_setting = None, None
    with guard:
        try:
            if error is not None:
                destination = {"ascii": bool(encodings) or files_are_narrow}
                rendered = render.render(_hooks, error, traceback, layers, destination=destination)
        except Unavailable:
            pass
        except render.BadSetting as failure:
            bad_setting = failure
    if bad_setting is not None:
        raise bad_setting
    if rendered is None:
        rendered = "".join(map(text, standard("traceback").format_exception(type(error), error, traceback)))
    return native(streams.encodable(rendered, encodings))
