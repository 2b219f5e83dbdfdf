# A hundred languages, quick on a CPU: the encoder is run once, and a small reader learns on its stored states.
encoder: FacebookAI/xlm-roberta-base@e73636d4f797dec63c3081bb6ed5c7b0bb3f2089
encoder_layers: 8
frozen: true
light_layers: 2
light_size: 384
affix_size: 32
tagger_size: 192
arc_size: 192
label_size: 96
dropout: 0.3
segmenter_size: 96
doubt: 5
head_lr: 2.0e-3
weight_decay: 0.05
piece_dropout: 0.03
lower_case: 0
