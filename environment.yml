name: vemsolve
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - filelock>=3.16
  - h5netcdf>=1.6
  - h5py>=3.12
  - jinja2>=3.1
  - latex2mathml>=3.77
  - matplotlib-base>=3.10
  - meshio>=5.3.5
  - numpy>=2.2
  - pandas>=2.2.2
  - pillow>=10.0
  - pydantic>=2.11
  - pyyaml>=6.0
  - rich>=14.0
  - scikit-fem>=11.0
  - scipy>=1.15
  - shapely>=2.1
  - xarray>=2025.8
  - pip
  - pip:
      - snakemake>=9.27,<10
# Under `snakemake --sdm conda` the jobs then run on this environment's Python.
variables:
  VEMSOLVE_PYTHON: python
