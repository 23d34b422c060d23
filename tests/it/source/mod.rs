//! Whose code a frame is, its lines, and which error a traceback is.
