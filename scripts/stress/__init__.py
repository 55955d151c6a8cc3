"""Seeded random scenarios over wide ranges: each must end certified, or in a clear refusal."""
