"""miniwdl's command line, writing lists as Cromwell does: an empty one is a file of one newline."""

import WDL.CLI
import WDL.StdLib

write_lines = WDL.StdLib._serialize_lines


def write_lines_as_cromwell(array, stream):
    write_lines(array, stream)
    if not array.value:
        stream.write(b"\n")


WDL.StdLib._serialize_lines = write_lines_as_cromwell
WDL.CLI.main()
