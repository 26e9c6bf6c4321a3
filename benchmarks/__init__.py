"""gyre beside other libraries, on the same data in one run. Each module's `run` gives its cases."""
