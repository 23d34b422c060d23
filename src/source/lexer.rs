//! The one lexer of Python source.
