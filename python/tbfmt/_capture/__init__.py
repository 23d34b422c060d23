"""What we capture: the facts that need a live exception. All wording happens in the binary."""
