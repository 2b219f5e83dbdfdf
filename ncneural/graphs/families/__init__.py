"""The families of noncrossing graphs, and the rule tables that the decoder runs for them."""
