"""The classes and functions that `multishift` exports."""
