# Written by grc/generate. Make changes there.
id: variable_thzchannel_node
label: THz Node
category: '[THz Channel]/Scenario Parts'
flags: [show_id, python]
parameters:
- id: position_m
  label: Position (m)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'position_m', locals()) }
- id: aim_at
  label: Aim At
  dtype: string
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'aim_at', locals()) }
- id: tx_power_dbm
  label: Tx Power (dBm)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'tx_power_dbm', locals()) }
- id: noise_figure_db
  label: Noise Figure (dB)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'noise_figure_db', locals()) }
- id: noise_temperature_k
  label: Noise Temperature (K)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'noise_temperature_k', locals()) }
- id: anchor
  label: Anchor
  category: Motion
  dtype: enum
  options: [keep, first, centre]
  option_labels: [Default, first, centre]
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'anchor', locals()) }
- id: velocity_mps
  label: Velocity (m/s)
  category: Motion
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'velocity_mps', locals()) }
- id: heading_deg
  label: Heading (deg)
  category: Motion
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'heading_deg', locals()) }
- id: turn_back_after_m
  label: Turns Back After (m)
  category: Motion
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'turn_back_after_m', locals()) }
- id: turn_time_s
  label: Turn Time (s)
  category: Motion
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'turn_time_s', locals()) }
- id: waypoints
  label: Waypoints
  category: Motion
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'waypoints', locals()) }
- id: orientation_deg
  label: Orientation (deg)
  category: Motion
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'orientation_deg', locals()) }
- id: facing
  label: Facing
  category: Motion
  dtype: enum
  options: [keep, level, start, track]
  option_labels: [Default, level, start, track]
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'facing', locals()) }
- id: rotation_deg_per_s
  label: Rotation (deg/s)
  category: Motion
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'rotation_deg_per_s', locals()) }
- id: element
  label: Element
  category: Antenna
  dtype: enum
  options: [keep, isotropic, dipole, 3gpp, horn, file]
  option_labels: [Default, isotropic, dipole, 3gpp, horn, From a file]
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'element', locals()) }
- id: element_file
  label: Pattern File
  category: Antenna
  dtype: file_open
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'element_file', locals()) }
- id: horn_gain_dbi
  label: Horn Gain (dBi)
  category: Antenna
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'horn_gain_dbi', locals()) }
- id: horn_beamwidth_deg
  label: Horn Beamwidth (deg)
  category: Antenna
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'horn_beamwidth_deg', locals()) }
- id: polarization
  label: Polarization
  category: Antenna
  dtype: enum
  options: [keep, single, dual, cross]
  option_labels: [Default, single, dual, cross]
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'polarization', locals()) }
- id: array
  label: Rows, Columns
  category: Antenna
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'array', locals()) }
- id: spacing_m
  label: Spacing (m)
  category: Antenna
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'spacing_m', locals()) }
- id: axes_deg
  label: Axes (deg)
  category: Antenna
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'axes_deg', locals()) }
- id: positions_file
  label: Positions File
  category: Antenna
  dtype: file_open
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'positions_file', locals()) }
- id: beam
  label: Beam
  category: Beam
  dtype: enum
  options: [keep, none, steer, focus, fixed, strongest, codebook, sweep, weights]
  option_labels: [Default, none, steer, focus, fixed, strongest, codebook, sweep, weights]
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'beam', locals()) }
- id: beam_direction_deg
  label: Direction (deg)
  category: Beam
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'beam_direction_deg', locals()) }
- id: focus_distance_m
  label: Focus Distance (m)
  category: Beam
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'focus_distance_m', locals()) }
- id: beam_count
  label: Beam Count
  category: Beam
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'beam_count', locals()) }
- id: codebook_index
  label: Codebook Index
  category: Beam
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'codebook_index', locals()) }
- id: sweep_indices
  label: Sweep Indices
  category: Beam
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'sweep_indices', locals()) }
- id: sweep_dwell_s
  label: Dwell (s)
  category: Beam
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'sweep_dwell_s', locals()) }
- id: weights
  label: Weights
  category: Beam
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'weights', locals()) }
- id: panels
  label: Panels
  category: Beam
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'panels', locals()) }
- id: true_time_delay
  label: True Time Delay
  category: Beam
  dtype: enum
  options: [keep, 'False', 'True']
  option_labels: [Default, 'No', 'Yes']
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'true_time_delay', locals()) }
- id: phase_bits
  label: Phase Bits
  category: Beam
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'phase_bits', locals()) }
- id: taper
  label: Taper
  category: Beam
  dtype: enum
  options: [keep, none, hann, hamming, taylor, chebyshev]
  option_labels: [Default, none, hann, hamming, taylor, chebyshev]
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'taper', locals()) }
- id: update_interval_s
  label: Update Interval (s)
  category: Beam
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'update_interval_s', locals()) }
- id: pointing_error_deg
  label: Pointing Error (deg)
  category: Beam
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'pointing_error_deg', locals()) }
- id: conjugate_weights
  label: Conjugate Weights
  category: Beam
  dtype: enum
  options: [keep, 'False', 'True']
  option_labels: [Default, 'No', 'Yes']
  hide: ${ thzchannel.blocks.editor.hide_in_part('node', 'conjugate_weights', locals()) }
- id: own_name
  label: Name
  dtype: string
  hide: ${ 'none' if own_name else 'part' }
- id: joins
  label: Scenario
  dtype: string
  hide: ${ 'none' if joins else 'part' }
value: ${ thzchannel.blocks.editor.part_value('node', locals()) }
templates:
  imports: |-
    <% from thzchannel.blocks import editor; editor.assist(id) %>\
    import thzchannel.blocks
  var_make: |-
    <% from thzchannel.blocks import editor %>\
    self.${id} = ${id} = ${ editor.part_code('node', context.kwargs) }
documentation: |-
  One radio of a network. Two or more turn a scenario into a network, for THz Network. The node takes this block's ID as its name, unless you fill in Name. If the scenario's base has a node of that name, the fields that you fill in change that node.

  Aim At: the names of other nodes, with commas between them.

  Position, Orientation, Velocity and the beam's direction, index and weights follow a slider.

  This block joins every THz Scenario block in the flowgraph, or those that its field Scenario names. Disable it to take it out. A blank field shows in grey the value that it stands for.

  The fields:

  Position (m): Where the anchor is at the start. In [rx] the default is [3, 0, 1.5].

  Aim At: The name of another node, a surface or a target, or a list of names. This node starts facing the first, and "steer" or "focus" makes a beam for each.

  Tx Power (dBm): The power into one transmit port.

  Noise Figure (dB): The receiver's noise figure.

  Noise Temperature (K): The temperature T in the thermal noise, kTB.

  Anchor: What position_m places, and what the end turns about: its first element or its array's centre.

  Velocity (m/s): The end's velocity at the start.

  Heading (deg): The (azimuth, elevation) in which a speed sets an end at rest moving. By default that is straight away from the other end. A speed_mps of 0 keeps the last heading here.

  Turns Back After (m): The length of a straight walk, after which the end comes back along it.

  Turn Time (s): How long turning back takes. The velocity follows a cosine, so the end overshoots by speed × time / π.

  Orientation (deg): Bearing, downtilt and slant. By default facing sets them.

  Facing: "level" turns the end towards its aim at the start, without tilting it. "start" points boresight straight at the aim then, and "track" keeps it there, as a gimbal does.

  Rotation (deg/s): How fast the bearing, the downtilt and the slant change.

  Element: "isotropic", "dipole", "3gpp", "horn", a pattern file or a Python function.

  Horn Gain (dBi): A horn's peak gain. It is 25 dBi unless you give this or the beamwidth.

  Horn Beamwidth (deg): A horn's full width at half power, in place of its gain.

  Polarization: "dual" puts two elements at each position, slanted by 0° and 90°. "cross" slants them by ±45°.

  Rows, Columns: The numbers of rows and of columns.

  Spacing (m): The distances between rows and between columns. The default is half a wavelength.

  Axes (deg): The directions in which the row and column indices grow, in the end's own frame. They may be skew.

  Positions File: A file of element positions, in place of array, spacing_m and axes_deg.

  Beam: The kind of beam. With "none", each element is a port.

  Direction (deg): Where a "fixed" beam points in the end's own frame, or a list with a direction for each port.

  Focus Distance (m): The distance at which a "fixed" beam is focused.

  Beam Count: How many clusters get a "strongest" beam.

  Codebook Index: The DFT beam that "codebook" forms, or a list with one for each port.

  Sweep Indices: The DFT beams that "sweep" forms in turn. By default it forms them all.

  Dwell (s): How long "sweep" stays on each beam.

  Weights: For "weights", an (elements, ports) matrix: a .npy file, an array or a function of time.

  Panels: Cuts the array into rows and columns of panels, each with its own ports.

  True Time Delay: Forms the beam with delay lines in place of phase shifters.

  Phase Bits: The phase shifters' resolution. By default the phases are exact.

  Taper: The window along both axes of each panel. Taylor's and Chebyshev's have side lobes at -30 dB.

  Update Interval (s): How often a tracking beam is aimed. By default it follows continuously, or every 10 ms if it must move in steps because it is quantised, mispointed or "strongest".

  Pointing Error (deg): The standard deviation of each aim's error, on each of two axes. A "fixed" beam has it too.

  Conjugate Weights: Takes weights as W_R, whose conjugate is applied, and not as W_T. Setting rx.weights of a chosen link turns it on, and any other new weights turn it off.
file_format: 1
