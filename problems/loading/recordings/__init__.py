"""Loaders that turn waveform files or an ObsPy stream into `Recordings`."""
