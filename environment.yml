# conda env create -f environment.yml && conda activate thzchannel && ./dev demo
name: thzchannel
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.10
  - gnuradio>=3.10
  - numpy>=1.24
  - scipy>=1.10
  - numba>=0.59
  - matplotlib-base>=3.6
  - pyzmq
  - cmake
  - make
  - git
  - pip
