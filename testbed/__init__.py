"""What the tests and the benchmarks share: instances, oracles to compare with, and a simulated lab."""
