"""Opening and decoding files, sentences, tokenizing."""
