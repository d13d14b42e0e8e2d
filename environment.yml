# conda env create -f environment.yml && conda activate thzchannel && ./dev demo
name: thzchannel
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.10
  - gnuradio>=3.10
  # GNU Radio's sinks use Qt 5, and later builds of this qwt use Qt 6. Build 0 has that number on every platform.
  - qwt=6.3.0=*_0
  - numpy>=1.24
  - scipy>=1.10
  - numba>=0.59,<0.69
  - matplotlib-base>=3.6
  - pyzmq
  - cmake
  - make
  - git
  - pip
