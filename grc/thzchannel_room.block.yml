# Written by grc/generate. Make changes there.
id: variable_thzchannel_room
label: THz Room
category: '[THz Channel]/Scenario Parts'
flags: [show_id, python]
parameters:
- id: size_m
  label: Size (m)
  dtype: raw
  default: 8, 6, 3
  hide: ${ thzchannel.blocks.editor.hide_in_part('room', 'size_m', locals()) }
- id: walls
  label: Walls
  dtype: enum
  options: [keep, vacuum, concrete, brick, plasterboard, wood, glass, clear_acrylic, ceiling_board, chipboard, plywood, marble, floorboard, vinyl_tile, carpet_tile, asphalt_concrete, metal, very_dry_ground, medium_dry_ground, wet_ground, none, own]
  option_labels: [Default, vacuum, concrete, brick, plasterboard, wood, glass, clear_acrylic, ceiling_board, chipboard, plywood, marble, floorboard, vinyl_tile, carpet_tile, asphalt_concrete, metal, very_dry_ground, medium_dry_ground, wet_ground, none, Your own]
  hide: ${ thzchannel.blocks.editor.hide_in_part('room', 'walls', locals()) }
- id: walls_own
  label: Its Name
  dtype: string
  hide: ${ thzchannel.blocks.editor.hide_in_part('room', 'walls_own', locals()) }
- id: floor
  label: Floor
  dtype: enum
  options: [keep, vacuum, concrete, brick, plasterboard, wood, glass, clear_acrylic, ceiling_board, chipboard, plywood, marble, floorboard, vinyl_tile, carpet_tile, asphalt_concrete, metal, very_dry_ground, medium_dry_ground, wet_ground, none, own]
  option_labels: [Default, vacuum, concrete, brick, plasterboard, wood, glass, clear_acrylic, ceiling_board, chipboard, plywood, marble, floorboard, vinyl_tile, carpet_tile, asphalt_concrete, metal, very_dry_ground, medium_dry_ground, wet_ground, none, Your own]
  hide: ${ thzchannel.blocks.editor.hide_in_part('room', 'floor', locals()) }
- id: floor_own
  label: Its Name
  dtype: string
  hide: ${ thzchannel.blocks.editor.hide_in_part('room', 'floor_own', locals()) }
- id: ceiling
  label: Ceiling
  dtype: enum
  options: [keep, vacuum, concrete, brick, plasterboard, wood, glass, clear_acrylic, ceiling_board, chipboard, plywood, marble, floorboard, vinyl_tile, carpet_tile, asphalt_concrete, metal, very_dry_ground, medium_dry_ground, wet_ground, none, own]
  option_labels: [Default, vacuum, concrete, brick, plasterboard, wood, glass, clear_acrylic, ceiling_board, chipboard, plywood, marble, floorboard, vinyl_tile, carpet_tile, asphalt_concrete, metal, very_dry_ground, medium_dry_ground, wet_ground, none, Your own]
  hide: ${ thzchannel.blocks.editor.hide_in_part('room', 'ceiling', locals()) }
- id: ceiling_own
  label: Its Name
  dtype: string
  hide: ${ thzchannel.blocks.editor.hide_in_part('room', 'ceiling_own', locals()) }
- id: bounces
  label: Bounces
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('room', 'bounces', locals()) }
- id: clutter_db
  label: Clutter (dB)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('room', 'clutter_db', locals()) }
- id: joins
  label: Scenario
  dtype: string
  hide: ${ 'none' if joins else 'part' }
value: ${ thzchannel.blocks.editor.part_value('room', locals()) }
templates:
  imports: |-
    <% from thzchannel.blocks import editor; editor.assist(id) %>\
    import thzchannel.blocks
  var_make: |-
    <% from thzchannel.blocks import editor %>\
    self.${id} = ${id} = ${ editor.part_code('room', context.kwargs) }
documentation: |-
  A box whose paths are traced, in place of the random clusters. One corner is at (0, 0, 0), so put the ends or nodes inside it. For a material of your own, choose Your own, and give the ID of a THz Material block.

  This block joins every THz Scenario block in the flowgraph, or those that its field Scenario names. Disable it to take it out. A blank field shows in grey the value that it stands for.

  The fields:

  Size (m): The box's size along x, y and z. Without it there is no box, and [[walls]] stand in the open.

  Walls: The material of the four upright faces. Each face is 0.1 m thick, and "none" leaves it open.

  Floor: The same for the floor.

  Ceiling: The same for the ceiling.

  Bounces: The most reflections on one path, from 0 to 4. Crossing a wall is no bounce.

  Clutter (dB): Adds the random clusters of [clusters], with this power relative to the clear direct path.
file_format: 1
