"""Which part of the failing expression was at fault. `inquiry` is the way in."""
