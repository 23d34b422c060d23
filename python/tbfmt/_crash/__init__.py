"""Failures that are not exceptions, and what `--save` and `--pdb` do after an uncaught error."""
