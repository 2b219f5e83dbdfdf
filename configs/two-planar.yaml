# `small`, with the 2-planar transition parser in place of the graph decoder.
encoder: sentence-transformers/all-MiniLM-L12-v2
encoder_layers: 6
parser: two-planar
text_rules: english
