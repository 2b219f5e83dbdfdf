# `small`, with a second scorer for the enhanced dependencies in DEPS.
encoder: sentence-transformers/all-MiniLM-L6-v2
enhanced: true
family: connected-dag
text_rules: english
