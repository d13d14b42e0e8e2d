# Written by grc/generate. Make changes there.
id: variable_thzchannel_target
label: THz Target
category: '[THz Channel]/Scenario Parts'
flags: [show_id, python]
parameters:
- id: position_m
  label: Position (m)
  dtype: raw
  default: 1.5, 2, 1.5
  hide: ${ thzchannel.blocks.editor.hide_in_part('target', 'position_m', locals()) }
- id: rcs_dbsm
  label: RCS (dBsm)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('target', 'rcs_dbsm', locals()) }
- id: velocity_mps
  label: Velocity (m/s)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('target', 'velocity_mps', locals()) }
- id: turn_back_after_m
  label: Turns Back After (m)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('target', 'turn_back_after_m', locals()) }
- id: turn_time_s
  label: Turn Time (s)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('target', 'turn_time_s', locals()) }
- id: waypoints
  label: Waypoints
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('target', 'waypoints', locals()) }
- id: vibration_m
  label: Vibration (m)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('target', 'vibration_m', locals()) }
- id: vibration_hz
  label: Vibration (Hz)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('target', 'vibration_hz', locals()) }
- id: own_name
  label: Name
  dtype: string
  hide: ${ 'none' if own_name else 'part' }
- id: joins
  label: Scenario
  dtype: string
  hide: ${ 'none' if joins else 'part' }
value: ${ thzchannel.blocks.editor.part_value('target', locals()) }
templates:
  imports: |-
    <% from thzchannel.blocks import editor; editor.assist(id) %>\
    import thzchannel.blocks
  var_make: |-
    <% from thzchannel.blocks import editor %>\
    self.${id} = ${id} = ${ editor.part_code('target', context.kwargs) }
documentation: |-
  A radar target: a point that echoes. It takes this block's ID as its name, unless you fill in Name. For a radio that hears its own echoes, put both ends in one place, or name a node as both transmitter and receiver, and fill in Isolation in THz Scenario.

  RCS (dBsm): a number, or a name in quotes, such as 'person'. Position and Velocity follow a slider.

  This block joins every THz Scenario block in the flowgraph, or those that its field Scenario names. Disable it to take it out. A blank field shows in grey the value that it stands for.

  The fields:

  Position (m): Where it is at the start.

  RCS (dBsm): Its radar cross-section, or one of TR 38.901's means: "person", "small_drone", "large_drone", "vehicle" or "agv".

  Velocity (m/s): Its velocity at the start.

  Turns Back After (m): The length of a straight run, after which it comes back along it.

  Turn Time (s): How long turning back takes, as for an end.

  Vibration (m): This times sin(2π vibration_hz t) is added to its place.

  Vibration (Hz): The frequency of that vibration.
file_format: 1
