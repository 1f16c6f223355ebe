"""Measures of a layout: the errors that it is predicted to leave."""
