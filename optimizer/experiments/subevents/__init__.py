"""How well two Parkfield arrays locate synthetic sub-events."""
