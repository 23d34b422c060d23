"""Programs that have changed how a traceback's text is made. Their stderr must be the same under the hook."""

import linecache
import logging
import sys
import textwrap
import traceback

from parts import fail, log_error, scrub, since, stderr_handler, while_handling


def scrubbing(function):
    return lambda *arguments, **keywords: scrub(function(*arguments, **keywords))


def scrub_error_lines():
    """Replaces the step that makes the last line of every traceback."""
    owner = getattr(traceback, "TracebackException", traceback)
    stock = owner.format_exception_only
    owner.format_exception_only = lambda *arguments, **keywords: list(map(scrub, stock(*arguments, **keywords)))


def program_method_of_an_instance():
    formatter = logging.Formatter()
    formatter.formatException = scrubbing(formatter.formatException)
    log_error(stderr_handler(formatter))


def program_method_of_a_subclass():
    class Scrubbing(logging.Formatter):
        def formatException(self, exc_info):
            return scrub(logging.Formatter.formatException(self, exc_info))

    log_error(stderr_handler(Scrubbing()), stderr_handler())


def program_method_of_the_class():
    logging.Formatter.formatException = scrubbing(logging.Formatter.formatException)
    log_error(stderr_handler(), stderr_handler())


def program_scrubber_that_finds_nothing():
    """It might have found something in the lines and values that tbfmt adds."""
    stock = logging.Formatter.formatException
    logging.Formatter.formatException = lambda self, exc_info: stock(self, exc_info).replace("hunter2", "***")
    log_error(stderr_handler())


def program_format_of_an_instance():
    formatter = logging.Formatter()
    formatter.format = scrubbing(formatter.format)
    log_error(stderr_handler(formatter))


def program_format_of_the_class():
    logging.Formatter.format = scrubbing(logging.Formatter.format)
    log_error(stderr_handler())


def program_format_of_a_handler():
    class Scrubbing(logging.StreamHandler):
        def format(self, record):
            return scrub(logging.StreamHandler.format(self, record))

    log_error(Scrubbing())


def program_format_that_cuts():
    class Short(logging.Formatter):
        def format(self, record):
            return logging.Formatter.format(self, record)[:-30]

    log_error(stderr_handler(Short()))


@since(3, 6)
def program_format_that_reads_exc_text():
    class Indenting(logging.Formatter):
        def format(self, record):
            return super().format(record).replace(record.exc_text, textwrap.indent(record.exc_text, "    "))

    log_error(stderr_handler(Indenting()))


def program_filter_that_sets_exc_text():
    handler = stderr_handler()
    handler.filter = lambda record: setattr(record, "exc_text", scrub(traceback.format_exc())) or True
    log_error(handler)


def program_print_exception_replaced():
    def print_exception(*arguments, **keywords):
        stream = keywords.get("file") or (arguments[4:] or [None])[0] or sys.stderr
        stream.write(scrub("".join(traceback.format_exception(*sys.exc_info()))))

    traceback.print_exception = print_exception
    log_error(stderr_handler())
    while_handling(traceback.print_exc)


def program_step_of_the_traceback_module():
    scrub_error_lines()
    log_error(stderr_handler())
    while_handling(traceback.print_exc)


def program_step_replaced_after_the_first_error():
    while_handling(lambda: logging.Formatter().format(logging.makeLogRecord({"exc_info": sys.exc_info()})))
    program_step_of_the_traceback_module()


@since(3, 6)
def program_class_of_the_traceback_module():
    class Scrubbing(traceback.TracebackException):
        def format(self, **keywords):
            return map(scrub, super().format(**keywords))

    traceback.TracebackException = Scrubbing
    log_error(stderr_handler())


@since(3, 6)
def program_print_replaced():
    import builtins

    stock = vars(builtins)["print"]
    vars(builtins)["print"] = lambda text, **keywords: stock(scrub(text), **keywords)
    log_error(stderr_handler())
    while_handling(traceback.print_exc)


def program_source_lines_hidden():
    linecache.getline = lambda *_, **__: ""
    log_error(stderr_handler())


@since(3, 13)
def program_uncaught_through_the_traceback_module():
    scrub_error_lines()
    fail()


def program_unittest_with_a_scrubbed_module():
    import unittest

    class Transfers(unittest.TestCase):
        def test_closed(self):
            fail()

    scrub_error_lines()
    result = unittest.TextTestResult(unittest.runner._WritelnDecorator(sys.stderr), True, 0)
    Transfers("test_closed").run(result)
    result.printErrors()
