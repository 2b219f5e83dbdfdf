# `small`, with the 2-planar transition parser in place of the graph decoder.
encoder: sentence-transformers/all-MiniLM-L6-v2
parser: two-planar
text_rules: english
