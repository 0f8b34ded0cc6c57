"""Statistics that more than one stage needs. Arrays in, arrays out; no files."""
