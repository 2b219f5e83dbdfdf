# English, for speed: the light encoder. It needs silver data; see docs/distilling.md.
encoder: sentence-transformers/all-MiniLM-L6-v2
light: true
tagger_size: 192
arc_size: 128
label_size: 48
dropout: 0.1
segmenter_size: 48
head_lr: 3.0e-3
warmup: 0.03
batch_size: 700
silver_weight: 1
text_rules: english
