"""Reading what users type and save, so that any error names its file, key and cause."""
