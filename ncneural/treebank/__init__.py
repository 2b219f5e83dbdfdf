"""CoNLL-U and text input and output, scoring, statistics and drawing."""
