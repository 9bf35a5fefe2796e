"""Named inputs and their probability laws."""
