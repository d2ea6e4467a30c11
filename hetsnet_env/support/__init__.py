"""What knows nothing of radio."""
