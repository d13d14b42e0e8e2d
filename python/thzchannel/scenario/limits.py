"""The largest requests that are served, each checked before anything is allocated. The manual lists them."""

ELEMENTS = 1024 * 1024
"""Element positions at one end"""
PORTS = 256
"""Ports at one end of a stream"""
NODES = 256
"""Nodes in a network"""
LINKS = 4096
"""Links in one stream, which is enough for 64 nodes that all hear each other"""
CLUSTERS = 2_000
"""Clusters seen at once, on average"""
RAYS = 500_000
"""Rays in play at once, over the arrays and the band"""
PROFILE_TAPS = 1_000
"""Taps of your own in a profile"""
REPLAY_POINTS = 2**17
"""Frequencies or taps in a replayed response"""
REPLAY_SNAPSHOT_VALUES = 2**21
"""The same, times its pairs of ports"""
BLOCKERS = 1_000
"""Blockers present at once"""
TARGETS = 1_000
"""Radar targets"""
SURFACES = 64
"""Reflecting surfaces"""
SURFACE_CELLS = 1024 * 1024
"""Cells of one surface"""
ALL_SURFACE_CELLS = 2**24
"""Cells of all surfaces together"""
WALLS = 1_000
"""Walls besides the box's faces, with up to two bounces"""
WALLS_WITH_THREE_BOUNCES = 200
"""The same with three bounces"""
WALLS_WITH_FOUR_BOUNCES = 50
"""The same with four bounces"""
SUBARRAY_PAIRS = 2**24
"""Pairs of sub-arrays"""
WORK_S = 30
"""Estimated seconds of one core to sum the arrays for one response, or for one update of a stream"""
ELEMENT_WEIGHTS = 2**24
"""Beams × elements, with `phase_bits` or a `positions_file`"""
SUBBANDS = 20_000
"""Sub-bands in a stream"""
FILTER_TAPS = 2**21
"""Taps in a filter"""
STREAM_BYTES = 4 * 2**30
"""The filters and history of one stream"""
SAMPLE_INDEX = 2**52
"""The index of a sample"""
STAGE_VALUES = 2**14
"""Sub-bands × inputs × outputs in the stage blocks"""
BUFFER_SAMPLES = 2**24
"""Samples in one buffer of a block"""
PACKET_SAMPLES = 2**26
"""Samples in one packet of a tagged stream"""
TRUTH_POINTS = 2**16
"""Frequencies in a ground-truth message"""
WORKERS = 1024
"""Worker processes"""
SWEEP_RUNS = 10_000_000
"""Runs in a sweep"""
SWEPT_SCENARIOS = 100_000
"""Scenarios in a sweep"""
DATASET_POINTS = 10**9
"""Keys × seeds × times × frequencies in a data set"""
DATASET_MATRIX_VALUES = 2**26
"""Matrix entries at one point of a data set"""
MAP_PLACES = 4_000_000
"""Places in a coverage map"""
LIST_VALUES = 1_000_000
"""Values in one list on the command line"""
SCENARIO_FILE_BYTES = 16 * 2**20
"""A scenario file"""
METADATA_FILE_BYTES = 128 * 2**20
"""The metadata of a SigMF recording"""
TEXT_FILE_BYTES = 512 * 2**20
"""Any other text file"""
TABLE_CELLS = 2**24
"""Cells in a table"""
ARRAY_FILE_VALUES = 2**26
"""Numbers in a `.npy` file of weights"""
SPECTRAL_LINES = 1_000_000
"""Spectral lines"""
