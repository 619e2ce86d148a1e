"""What several of the built-ins share."""
