"""The families of value functions, and how each is made from sampled costs."""
