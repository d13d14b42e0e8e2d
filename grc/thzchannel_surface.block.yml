# Written by grc/generate. Make changes there.
id: variable_thzchannel_surface
label: THz Surface
category: '[THz Channel]/Scenario Parts'
flags: [show_id, python]
parameters:
- id: position_m
  label: Position (m)
  dtype: raw
  default: 1.5, 1.5, 1.5
  hide: ${ thzchannel.blocks.editor.hide_in_part('surface', 'position_m', locals()) }
- id: orientation_deg
  label: Orientation (deg)
  dtype: raw
  default: -90, 0, 0
  hide: ${ thzchannel.blocks.editor.hide_in_part('surface', 'orientation_deg', locals()) }
- id: array
  label: Rows, Columns
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('surface', 'array', locals()) }
- id: spacing_m
  label: Spacing (m)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('surface', 'spacing_m', locals()) }
- id: beam
  label: Beam
  dtype: enum
  options: [keep, focus, steer, mirror, weights]
  option_labels: [Default, focus, steer, mirror, weights]
  hide: ${ thzchannel.blocks.editor.hide_in_part('surface', 'beam', locals()) }
- id: aim_at
  label: Aim At
  dtype: string
  hide: ${ thzchannel.blocks.editor.hide_in_part('surface', 'aim_at', locals()) }
- id: weights
  label: Weights
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('surface', 'weights', locals()) }
- id: phase_bits
  label: Phase Bits
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('surface', 'phase_bits', locals()) }
- id: loss_db
  label: Loss (dB)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('surface', 'loss_db', locals()) }
- id: update_interval_s
  label: Update Interval (s)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('surface', 'update_interval_s', locals()) }
- id: own_name
  label: Name
  dtype: string
  hide: ${ 'none' if own_name else 'part' }
- id: joins
  label: Scenario
  dtype: string
  hide: ${ 'none' if joins else 'part' }
value: ${ thzchannel.blocks.editor.part_value('surface', locals()) }
templates:
  imports: |-
    <% from thzchannel.blocks import editor; editor.assist(id) %>\
    import thzchannel.blocks
  var_make: |-
    <% from thzchannel.blocks import editor %>\
    self.${id} = ${id} = ${ editor.part_code('surface', context.kwargs) }
documentation: |-
  A reflecting surface, which can carry a link round a corner. It takes this block's ID as its name, unless you fill in Name. To have the SNR refer to its path, give that name as Reference Path in THz Scenario.

  Aim At: the two ends or nodes that it joins, with a comma between them. It and Weights follow a slider.

  This block joins every THz Scenario block in the flowgraph, or those that its field Scenario names. Disable it to take it out. A blank field shows in grey the value that it stands for.

  The fields:

  Position (m): Where its centre is.

  Orientation (deg): Bearing, downtilt and slant. Its boresight is its normal, and rows and columns run as an array's do.

  Rows, Columns: The numbers of rows and of columns of cells.

  Spacing (m): The distances between rows and between columns. The default is half a wavelength.

  Beam: "focus" makes all cells add in phase between the two of aim_at, and "steer" does so for plane waves. With "mirror" every cell reflects with -1.

  Aim At: The two ends or nodes that "focus" and "steer" follow. In a plain link the default is its ends.

  Weights: For "weights", each cell's reflection coefficient, of size 1 at most, as (rows, columns) or row by row: a .npy file, an array or a function of time.

  Phase Bits: The cells' resolution, to which all phases are rounded. By default they are exact.

  Loss (dB): What each cell loses, besides the size of its weight.

  Update Interval (s): How often the cells follow their aims or a function. By default they do so continuously, or every 10 ms with phase_bits.
file_format: 1
