"""How we reach the binary, which does all wording and layout."""
