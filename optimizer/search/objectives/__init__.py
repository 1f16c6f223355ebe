"""What a search can minimize: one measure of a layout, or several combined."""
