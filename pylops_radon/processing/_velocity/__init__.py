"""What the primaries say of the earth: their velocities, and the water bottom."""
