"""One reader per file format. Each turns a file into batches of level changes."""
