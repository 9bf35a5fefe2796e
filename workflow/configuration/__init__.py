"""From the text of a config to checked values. docs/configuration.md describes the keys."""
