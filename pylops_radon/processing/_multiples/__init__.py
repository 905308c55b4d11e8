"""What is particular to multiples: their region, and the kinds that need more than one panel."""
