"""Trial inversions of simulated earthquakes, which put the measures to the test."""
