//! Dumps of threads, deaths without a stack, and saved crashes.
