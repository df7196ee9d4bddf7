"""What a caller asks for: `options` and a `schema`, within `limits`, held in one `context`."""
