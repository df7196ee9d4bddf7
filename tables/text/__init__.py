"""From bytes to meanings: `decoding`, then `numbers`, `dates`, `spans`, `ages` and `labels`."""
