# Written by grc/generate. Make changes there.
id: variable_thzchannel_material
label: THz Material
category: '[THz Channel]/Scenario Parts'
flags: [show_id, python]
parameters:
- id: like
  label: Like
  dtype: enum
  default: plasterboard
  options: [keep, vacuum, concrete, brick, plasterboard, wood, glass, clear_acrylic, ceiling_board, chipboard, plywood, marble, floorboard, vinyl_tile, carpet_tile, asphalt_concrete, metal, very_dry_ground, medium_dry_ground, wet_ground]
  option_labels: [None, vacuum, concrete, brick, plasterboard, wood, glass, clear_acrylic, ceiling_board, chipboard, plywood, marble, floorboard, vinyl_tile, carpet_tile, asphalt_concrete, metal, very_dry_ground, medium_dry_ground, wet_ground]
  hide: ${ thzchannel.blocks.editor.hide_in_part('material', 'like', locals()) }
- id: permittivity
  label: Permittivity
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('material', 'permittivity', locals()) }
- id: conductivity_s_per_m
  label: Conductivity (S/m)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('material', 'conductivity_s_per_m', locals()) }
- id: roughness_m
  label: Roughness (m)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('material', 'roughness_m', locals()) }
- id: own_name
  label: Name
  dtype: string
  hide: ${ 'none' if own_name else 'part' }
- id: joins
  label: Scenario
  dtype: string
  hide: ${ 'none' if joins else 'part' }
value: ${ thzchannel.blocks.editor.part_value('material', locals()) }
templates:
  imports: |-
    <% from thzchannel.blocks import editor; editor.assist(id) %>\
    import thzchannel.blocks
  var_make: |-
    <% from thzchannel.blocks import editor %>\
    self.${id} = ${id} = ${ editor.part_code('material', context.kwargs) }
documentation: |-
  A material of your own, for THz Room and THz Wall: one like a standard material but rough, or, with Like set to None, one of a given permittivity. It takes this block's ID as its name, unless you fill in Name.

  This block joins every THz Scenario block in the flowgraph, or those that its field Scenario names. Disable it to take it out. A blank field shows in grey the value that it stands for.

  The fields:

  Like: The material of ITU-R P.2040 whose permittivity and conductivity it has.

  Permittivity: The real part of the relative permittivity, in place of like.

  Conductivity (S/m): The conductivity that goes with permittivity. By default there is none.

  Roughness (m): The standard deviation of the surface's height.
file_format: 1
