"""How the package reaches the binary, which does all wording and layout."""
