"""The files that multishift writes, and those that users bring."""
