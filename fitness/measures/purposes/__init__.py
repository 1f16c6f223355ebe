"""Early warning and shaking maps: what a layout is worth beside slip. See docs/purposes.md."""
