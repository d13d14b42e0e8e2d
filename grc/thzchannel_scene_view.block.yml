id: thzchannel_scene_view
label: THz Scene View
category: '[THz Channel]'
flags: [python, need_qt_gui]

parameters:
- id: coverage
  label: Coverage Map
  dtype: enum
  default: 'False'
  options: ['False', 'True']
  option_labels: ['Off', 'On']
  hide: ${ 'none' if coverage == 'True' else 'part' }
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

outputs:
- domain: message
  id: command

templates:
  imports: |-
    <% from thzchannel.blocks import editor; editor.assist(id) %>\
    import thzchannel.blocks
  make: |-
    thzchannel.blocks.scene_view(coverage=${coverage})
    ${ (gui_hint() or '%s') % ('self.%s.widget()' % id) }

documentation: |-
  A live floor plan, to scale: walls, nodes and their beams, blockers and people, surfaces, targets and the strongest paths, with the channel's time and each receiver's SNR or SINR.

  command (message): connect it to the command port of a THz Channel, THz Burst Channel or THz Network. The view shows that block's scene, and needs no other connection. To move the two directions of a link together, connect it to both blocks; it shows the one that was made first.

  Drag a node, a blocker or a target to move it at its own height, and a node's white knob to turn it. The view then sends position_m or orientation_deg, twenty times a second. A thing that was walking walks on from where you let it go.

  A path is darker and wider the stronger it is, with antennas and beams. An interferer's is dashed. Random clusters are drawn afresh each time that a node is moved, so only the paths of a room or a trace glide with it.

  Coverage Map: starts with the map under the plan. The window has a switch for it.

file_format: 1
