"""The thin edge around the core that owns the clock, the ports, the sockets and the signals."""
