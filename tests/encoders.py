"""Configs of tiny encoders whose attention is local: a piece sees only its neighbours in some layers."""

_SIZES = {"vocab_size": 128, "hidden_size": 16, "intermediate_size": 16, "num_attention_heads": 2}
_TOKENS = {"bos_token_id": 0, "cls_token_id": 0, "pad_token_id": 1, "eos_token_id": 2, "sep_token_id": 2}
# ModernBERT's first layer sees everything. Longformer's positions are no whole number of its windows.
_KINDS = {
    "modernbert": {"num_hidden_layers": 2, "local_attention": 16},
    "longformer": {"num_hidden_layers": 1, "attention_window": 8, "max_position_embeddings": 33},
}
LOCAL_ATTENTION = {kind: {"model_type": kind} | _SIZES | _TOKENS | own for kind, own in _KINDS.items()}
