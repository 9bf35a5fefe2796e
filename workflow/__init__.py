"""The Snakemake workflow, and the Python that it runs. Not part of the installed package."""
