"""Data that the tests of several subjects share, each on its own axes."""
