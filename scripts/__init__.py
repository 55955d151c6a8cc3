"""Long checks that run outside CI."""
