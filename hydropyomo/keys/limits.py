"""The most that an instance or a study may ask for. Each is checked before the memory is taken."""

MAX_INSTANCE_BYTES = 16 * 2**20
MAX_STAGES = 5_200
MAX_BLOCKS = 200
MAX_TRAVEL_STAGES = 24  # each stage of a delay is one more state
MAX_NODES = 500  # reservoirs and junctions
MAX_ENTRIES = 5_000  # in any other section
MAX_VALUES = 50_000_000  # numbers held once data are spread over stages, blocks and states
MAX_MAGNITUDE = 1e18  # solvers read 1e20 as infinity
MAX_GRID_POINTS = 200_000  # with training.sampling = "grid"; "auto" switches to Sobol points instead
MAX_POINTS = 200_000  # training.points, and training.visited_points
MAX_INFLOW_SAMPLES = 10_000
MAX_PATHS = 100_000
MAX_PATH_STAGES = 6_000_000  # paths x stages
