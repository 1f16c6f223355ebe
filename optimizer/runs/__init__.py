"""Running a search: its workers, its checkpoints and its folder."""
