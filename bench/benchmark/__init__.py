"""Runs wsc beside its peers, checks the results, and writes docs/benchmarks.md."""
