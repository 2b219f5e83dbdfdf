# English, for accuracy.
encoder: FacebookAI/roberta-base
encoder_lr: 8.0e-5
head_lr: 2.0e-3
arc_size: 384
label_size: 128
budget: 2000000
text_rules: english
