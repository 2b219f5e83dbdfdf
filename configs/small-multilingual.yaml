# About fifty languages, trainable on a CPU.
encoder: sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2
encoder_lr: 2.0e-4
head_lr: 2.0e-3
