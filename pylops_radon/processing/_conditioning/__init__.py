"""Gets a gather ready to fit: its mutes, spectrum, gain, erratic noise and trace errors."""
