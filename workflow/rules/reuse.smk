# The study that this one reuses is a module, so its own rules make whatever is still missing.
if study.config.reuse:

    module reused:
        snakefile:
            "../../Snakefile"
        config:
            {"reused": study.config.reuse}

    use rule * from reused as reused_*
