"""Drawing, with Matplotlib. The `draw_` functions work on any Axes that they are given."""
