"""The `nuptia` command."""
