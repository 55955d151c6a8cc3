"""Speed against stated baselines. `make bench` runs it."""
