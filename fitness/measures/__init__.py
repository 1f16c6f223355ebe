"""How large a layout's errors are predicted to be."""
