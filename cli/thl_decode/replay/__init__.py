"""Holding recorded captures against the expectation files beside them."""
