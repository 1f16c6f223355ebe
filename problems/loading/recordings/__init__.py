"""From waveform files or an ObsPy stream to `Recordings`."""
