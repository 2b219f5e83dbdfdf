# English, quick on a CPU. docs/training.md lists every setting and its default.
encoder: sentence-transformers/all-MiniLM-L12-v2
encoder_layers: 6
encoder_lr: 2.0e-4
text_rules: english
