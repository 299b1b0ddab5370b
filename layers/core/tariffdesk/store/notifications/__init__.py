"""Events, and the messages that announce them."""
