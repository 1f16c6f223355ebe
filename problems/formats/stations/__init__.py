"""Readers and writers of station lists."""
