"""Solvers for any PyLops operator. They know arrays only: no gather, file or plot."""
