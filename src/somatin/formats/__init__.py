"""Every reader and writer: the only place that knows a file's dialect."""
