"""The limits on input. Each is far above real needs and is checked before anything is allocated."""

from linfact_cli.errors import InputError

CONFIG_MEGABYTES = 4
CONFIG_DEPTH = 20
CONFIG_VALUES = 1_000_000  # with every alias expanded
TABLE_MEGABYTES = 200  # a workbook counts unpacked
SHEET_ROWS = 2**20  # a spreadsheet's, and the limit on rows of values
TABLE_ROWS = 2 * SHEET_ROWS  # empty ones count, and some programs double each line end
TABLE_COLUMNS = 100_000
TABLE_CELLS = 60_000_000  # the largest instance, with room for ids and notes
ARMS = 1_000_000
FEATURES = 1_000
INSTANCE_VALUES = 50_000_000  # arms × features
RUN_VALUES = 200_000_000  # the same, over all of a config's instances
SETTINGS = 10_000
CELLS = 500_000  # instances × algorithms × swept values
TRIALS = 20_000_000
SCREEN_SAMPLES = 100_000  # linfact-screen chooses each one by itself
SCREEN_MEASURED_ARMS = 5_000  # its model holds a few tables of this size squared: 200 MB each


def check_limit(count: int, limit: int, what: str) -> None:
    if count > limit:
        shown = f"{count:,}" if count < 10**30 else "more than 10^30"
        raise InputError(f"that makes {shown} {what}, past the limit of {limit:,}. Use fewer.")


def check_shape(arms: int, features: int) -> None:
    check_limit(arms, ARMS, "arms")
    check_limit(features, FEATURES, "features")
    check_limit(arms * features, INSTANCE_VALUES, "feature values (arms × features)")
