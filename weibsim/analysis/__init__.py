"""Reading a user's life data, fitting it, and planning a test."""
