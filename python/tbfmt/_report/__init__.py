"""What happens once an error is to be shown: who prints it, and to which stream."""
