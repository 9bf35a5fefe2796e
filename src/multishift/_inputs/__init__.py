"""Named inputs and their laws."""
