# conda env create -f environment.yml && conda activate multishift
# Then MULTISHIFT_PYTHON=python ./run uses this environment in place of .venv.
name: multishift
channels:
  - conda-forge
dependencies:
  - python=3.12
  - pip
  - pip:
      - -r requirements.lock
      - -e .
