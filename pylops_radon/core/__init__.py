"""The values that everything else shares, and the helpers that check them."""
