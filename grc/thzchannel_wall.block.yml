# Written by grc/generate. Make changes there.
id: variable_thzchannel_wall
label: THz Wall
category: '[THz Channel]/Scenario Parts'
flags: [show_id, python]
parameters:
- id: from_m
  label: Corner (m)
  dtype: raw
  default: -2, 2, 0
  hide: ${ thzchannel.blocks.editor.hide_in_part('wall', 'from_m', locals()) }
- id: to_m
  label: Opposite Corner (m)
  dtype: raw
  default: 5, 2, 3
  hide: ${ thzchannel.blocks.editor.hide_in_part('wall', 'to_m', locals()) }
- id: material
  label: Material
  dtype: enum
  default: plasterboard
  options: [keep, vacuum, concrete, brick, plasterboard, wood, glass, clear_acrylic, ceiling_board, chipboard, plywood, marble, floorboard, vinyl_tile, carpet_tile, asphalt_concrete, metal, very_dry_ground, medium_dry_ground, wet_ground, own]
  option_labels: [Default, vacuum, concrete, brick, plasterboard, wood, glass, clear_acrylic, ceiling_board, chipboard, plywood, marble, floorboard, vinyl_tile, carpet_tile, asphalt_concrete, metal, very_dry_ground, medium_dry_ground, wet_ground, Your own]
  hide: ${ thzchannel.blocks.editor.hide_in_part('wall', 'material', locals()) }
- id: material_own
  label: Its Name
  dtype: string
  hide: ${ thzchannel.blocks.editor.hide_in_part('wall', 'material_own', locals()) }
- id: thickness_m
  label: Thickness (m)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('wall', 'thickness_m', locals()) }
- id: joins
  label: Scenario
  dtype: string
  hide: ${ 'none' if joins else 'part' }
value: ${ thzchannel.blocks.editor.part_value('wall', locals()) }
templates:
  imports: |-
    <% from thzchannel.blocks import editor; editor.assist(id) %>\
    import thzchannel.blocks
  var_make: |-
    <% from thzchannel.blocks import editor %>\
    self.${id} = ${id} = ${ editor.part_code('wall', context.kwargs) }
documentation: |-
  One wall, in a THz Room or in the open. It reflects, and paths lose power in crossing it. Where two overlap in one plane, as a window and its wall do, the one whose ID comes later in the alphabet counts.

  This block joins every THz Scenario block in the flowgraph, or those that its field Scenario names. Disable it to take it out. A blank field shows in grey the value that it stands for.

  The fields:

  Corner (m): One corner.

  Opposite Corner (m): The opposite corner. At the same height it makes a level rectangle, whose sides run along x and y.

  Material: A material of ITU-R P.2040, or the name of one of [materials].

  Thickness (m): The slab's thickness. It sets what is reflected and what passes, and takes up no space.
file_format: 1
