# `small`, with a second scorer for the enhanced dependencies in DEPS.
encoder: sentence-transformers/all-MiniLM-L12-v2
encoder_layers: 6
enhanced: true
family: connected-dag
text_rules: english
