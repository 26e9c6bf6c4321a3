"""The bench in real time: one `gyre run` process a vehicle, on the devices' own bytes and real sockets."""
