# Written by grc/generate. Make changes there.
id: variable_thzchannel_blocker
label: THz Blocker
category: '[THz Channel]/Scenario Parts'
flags: [show_id, python]
parameters:
- id: position_m
  label: Position (m)
  dtype: raw
  default: 1.5, -1, 0.85
  hide: ${ thzchannel.blocks.editor.hide_in_part('blocker', 'position_m', locals()) }
- id: velocity_mps
  label: Velocity (m/s)
  dtype: raw
  default: 0, 1, 0
  hide: ${ thzchannel.blocks.editor.hide_in_part('blocker', 'velocity_mps', locals()) }
- id: size_m
  label: Size (m)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('blocker', 'size_m', locals()) }
- id: depth_db
  label: Depth (dB)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('blocker', 'depth_db', locals()) }
- id: rcs_dbsm
  label: RCS (dBsm)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('blocker', 'rcs_dbsm', locals()) }
- id: count
  label: Count
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('blocker', 'count', locals()) }
- id: step_m
  label: Step (m)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('blocker', 'step_m', locals()) }
- id: own_name
  label: Name
  dtype: string
  hide: ${ 'none' if own_name else 'part' }
- id: joins
  label: Scenario
  dtype: string
  hide: ${ 'none' if joins else 'part' }
value: ${ thzchannel.blocks.editor.part_value('blocker', locals()) }
templates:
  imports: |-
    <% from thzchannel.blocks import editor; editor.assist(id) %>\
    import thzchannel.blocks
  var_make: |-
    <% from thzchannel.blocks import editor %>\
    self.${id} = ${id} = ${ editor.part_code('blocker', context.kwargs) }
documentation: |-
  A person, or another upright screen, that walks in a straight line and shades the paths that it crosses. With a Count it is a row of them, one Step apart.

  A lone blocker takes this block's ID as its name, unless you fill in Name, and its Position and Velocity follow a slider.

  This block joins every THz Scenario block in the flowgraph, or those that its field Scenario names. Disable it to take it out. A blank field shows in grey the value that it stands for.

  The fields:

  Position (m): Where the blocker's centre is at the start.

  Velocity (m/s): The blocker's velocity.

  Size (m): Its width and its height.

  Depth (dB): The loss behind its middle. By default that is the knife edge's own. A ray loses less within half a width of the top or the bottom, or if the blocker is too small to cost 1 dB by itself.

  RCS (dBsm): With a cross-section, given as a target's is, its centre echoes too.

  Count: How many such blockers stand in a row.

  Step (m): The step (x, y, z) from each blocker of the row to the next.
file_format: 1
