"""Fleet messages, keys and ZeroMQ."""
