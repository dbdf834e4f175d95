"""What a parsing algorithm did, laid out for people to read."""
