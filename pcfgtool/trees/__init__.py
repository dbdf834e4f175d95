"""Trees: reading, cleaning, binarization, heads and drawing."""
