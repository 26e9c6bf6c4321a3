"""The default estimator of `encircle`: one robust filter over the whole fleet. See docs/estimation.md."""
