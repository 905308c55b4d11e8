"""Surface waves: modes that are followed through frequency and slowness, and then fitted."""
