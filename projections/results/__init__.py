"""The stored form (`schema`, `manifest`), and reading it (`result`, `filters`, `query`)."""
