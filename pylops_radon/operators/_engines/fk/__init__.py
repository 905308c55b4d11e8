"""The f-k engine: Stolt's mapping between the spectra of a model and of its data."""
