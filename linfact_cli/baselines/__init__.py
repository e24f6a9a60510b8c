"""The published methods that LinFACT is compared with, one per file.

The files are in `baselines/` at the top of the repository. They are imported from here, since researchers often have a
`baselines` of their own. A wheel has them in this folder.
"""

from linfact_cli.sources import BASELINES_FOLDER

__path__ = [str(BASELINES_FOLDER)]
