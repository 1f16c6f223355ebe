"""Readers of curved faults. Each returns triangles, whatever the file holds."""
