"""Limits on the size of inputs. All are well above real use; docs/problem-file.md lists them."""

MAX_SUBFAULTS = 2_000
MAX_RUPTURES = 200
MAX_EARTHQUAKES = 200  # of a region
MAX_LAYERS = 200
MAX_STATIONS = 10_000
MAX_SITES = 200_000
MAX_HYPOCENTERS = 20_000
MAX_PLACES = 20_000
MAX_TRIANGLES = 2_000_000  # of a fault surface
MAX_GRID_NODES = 1_000_000  # before `within` and `exclude` thin them
MAX_DISTANCE_KM = 1_000  # from the fault; the Earth is taken as flat
MAX_FAULT_KM = 2_000
MAX_DEPTH_KM = 800
MAX_ROWS = 500_000
MAX_FILE_MB = 200
MAX_PROBLEM_FILE_MB = 1
