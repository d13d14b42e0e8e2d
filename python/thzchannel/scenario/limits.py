"""The largest requests that are served. Each is checked before anything is allocated."""

ELEMENTS = 1024 * 1024  # positions at one end
PORTS = 256  # at one end of a stream
CLUSTERS = 2_000  # mean number seen at once
RAYS = 500_000  # in play at once, over the arrays and the band
SUBBANDS = 20_000
SUBARRAY_PAIRS = 2**24
FILTER_TAPS = 2**21
BLOCKERS = 1_000  # present at once
STREAM_BYTES = 4 * 2**30  # filters and history of one stream
TEXT_FILE_BYTES = 512 * 2**20
SCENARIO_FILE_BYTES = 16 * 2**20
SAMPLE_INDEX = 2**52
TABLE_CELLS = 2**24
ARRAY_FILE_VALUES = 2**26  # numbers in a .npy file
SPECTRAL_LINES = 1_000_000
STAGE_VALUES = 2**14  # sub-bands × inputs × outputs in the stage blocks
BUFFER_SAMPLES = 2**24  # in one buffer of a block
PACKET_SAMPLES = 2**26  # in one packet of a tagged stream
TRUTH_POINTS = 2**16  # frequencies in a ground-truth message
WORKERS = 1024
SWEEP_RUNS = 10_000_000
SWEPT_SCENARIOS = 100_000
METADATA_FILE_BYTES = 128 * 2**20  # of a SigMF recording
LIST_VALUES = 1_000_000  # in one list on the command line
DATASET_POINTS = 10**9  # keys × seeds × times × frequencies
DATASET_MATRIX_VALUES = 2**26  # at one point
