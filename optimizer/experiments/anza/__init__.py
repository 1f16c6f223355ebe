"""The Anza earthquake of 2013, summed from one of its aftershocks."""
