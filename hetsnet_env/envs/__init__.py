"""The environments: thin views of the batched core."""
