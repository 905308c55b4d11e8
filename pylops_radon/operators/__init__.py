"""Linear operators. They know arrays only: no gather, file or plot."""
