"""What a row of a file can be."""
