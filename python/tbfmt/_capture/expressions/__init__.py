"""The failing statement, its operations, and the values of its expressions."""
