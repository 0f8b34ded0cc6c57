"""Every reader and writer, in a folder for each family: the only place that knows a file's dialect.

The modules beside the folders are what all families share: text, tables, names and outputs.
"""

import sys

from somatin.formats.moved import MovedModules

sys.meta_path.append(MovedModules())
