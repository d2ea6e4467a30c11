"""Saves finished work, and decides whether it may be used again."""
