# One rule for each summary, table and figure, and for the report. These keep their names when the
# config changes, so each also writes a stamp that holds its key.
import re

for number, product in enumerate(study.products):
    plain = re.fullmatch(r"[a-zA-Z]\w*", product.label, re.ASCII)
    suffix = product.label if plain else f"number_{number}"
    short = re.fullmatch(rf"{product.rule}(_\d+)?", suffix)

    rule:
        name:
            suffix if short else f"{product.rule}_{suffix}"
        input:
            study.product_inputs(product),
        output:
            files=product.outputs,
            stamp=product.target,
        log:
            product.log,
        group:
            needs.group(product)
        resources:
            **study.resources(product.rule, product.name),
        run:
            study.run_product(output, threads)
