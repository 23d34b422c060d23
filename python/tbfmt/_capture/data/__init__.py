"""The program's own data, bounded and redacted. `contents` is the way in."""
