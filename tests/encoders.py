"""Configs of tiny encoders whose attention is local: a piece sees only its neighbours in some layers."""

_TINY = {
    **{"vocab_size": 128, "hidden_size": 16, "intermediate_size": 16, "num_attention_heads": 2},
    **{"bos_token_id": 0, "pad_token_id": 1, "eos_token_id": 2, "sep_token_id": 2, "num_hidden_layers": 2},
}
LOCAL_ATTENTION = {
    "modernbert": _TINY | {"model_type": "modernbert", "local_attention": 16, "cls_token_id": 0},
    "longformer": _TINY | {"model_type": "longformer", "attention_window": 8, "max_position_embeddings": 33},
}
