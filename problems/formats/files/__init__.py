"""What all readers share: decoding, tables, numbers and dates."""
