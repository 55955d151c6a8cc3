"""Plausible errors, planted one at a time in a scratch copy, which the notebooks alone must catch."""
