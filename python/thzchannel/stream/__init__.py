"""A channel and samples in, samples out.

The stream cuts time into these parts, from the longest to the shortest. Each spends a share of the tolerance,
set in `tolerance.py`. All lie on grids that depend on the past alone, so chunking and seeking cannot show.

- In a *window*, one polynomial in time gives each ray's amplitude and length.
- In a *cell*, each tap changes as a parabola in time, whichever beam a switching end uses.
- In a *dwell*, one end keeps one beam. Each of a sender's dwells is filtered alone, tail included.
- In a *run*, a few stand-in rays replace each cluster, where that saves work.
- In a *segment*, one polynomial gives each tap.
- In a *piece*, a line or a cubic gives each tap.
- In a *hop*, one FFT gives the output. With many ports, each lane of a vector has its own hop.
"""
