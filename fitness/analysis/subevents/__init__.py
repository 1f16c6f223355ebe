"""Sub-events from distinct phases, after Fujino, Yokota, Hamazaki & Inoue."""
