"""Where we attach: a file for each library that prints tracebacks itself.

`_hooks.LIBRARIES` registers each one. Its `attach(hooks, module)` is called once the program has
imported that module, so it must be cheap, and import the rest of tbfmt only when an error is shown.
"""
