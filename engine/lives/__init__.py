"""Individual lives: drawn from intensities (`simulation`), and summed to rates (`tabulation`)."""
