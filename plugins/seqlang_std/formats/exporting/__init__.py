"""Writing a schedule for an instrument or another program: one module for each format."""
