"""The policy interface, and the adapters onto it."""
