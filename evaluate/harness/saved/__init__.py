"""Finished work, and whether it still holds."""
