"""Reading a pulse shape from a file: one module for each format, and what they share."""
