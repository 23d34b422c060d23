"""What stands behind the public names in `tbfmt`."""
