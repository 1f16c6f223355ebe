"""The ground motion that a rupture causes at a station."""
