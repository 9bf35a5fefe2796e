# The study that this one reuses is a module, so its own rules make whatever is still missing.
if study.config.reuse:

    module reused:
        snakefile:
            "../../Snakefile"
        config:
            {"resolved": study.config.reuse.model_dump()}

    use rule * from reused as reused_*
