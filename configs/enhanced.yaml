# `small`, with an enhancer, which learns the enhanced dependencies in DEPS.
encoder: sentence-transformers/all-MiniLM-L12-v2
encoder_layers: 6
enhanced: true
text_rules: english
