"""The steps of parsing, from running text to annotated sentences."""
