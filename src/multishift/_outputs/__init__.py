"""What comes out of a simulator: the names and shapes of its outputs. No files, no learning."""
