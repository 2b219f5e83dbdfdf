# English, for accuracy.
encoder: FacebookAI/roberta-base
encoder_lr: 6.0e-5
arc_size: 384
label_size: 128
budget: 2000000
