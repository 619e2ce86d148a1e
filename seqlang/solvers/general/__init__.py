"""States and channels of any small system: with relaxation, and from any initial state."""
