"""A result summed into small arrays (`tally`, `digest`), and what fits on a page (`choice`)."""
