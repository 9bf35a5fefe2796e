"""What the rules need beyond Snakemake: settings files, resources and housekeeping."""
