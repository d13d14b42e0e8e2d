# Written by grc/generate. Make changes there.
id: variable_thzchannel_replay
label: THz Replay
category: '[THz Channel]/Scenario Parts'
flags: [show_id, python]
parameters:
- id: file
  label: File
  dtype: file_open
  hide: ${ thzchannel.blocks.editor.hide_in_part('replay', 'file', locals()) }
- id: tx_ports
  label: Tx Ports
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('replay', 'tx_ports', locals()) }
- id: rx_ports
  label: Rx Ports
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('replay', 'rx_ports', locals()) }
- id: variable
  label: Variable
  dtype: string
  hide: ${ thzchannel.blocks.editor.hide_in_part('replay', 'variable', locals()) }
- id: tap_spacing_s
  label: Tap Spacing (s)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('replay', 'tap_spacing_s', locals()) }
- id: snapshot_s
  label: Snapshot (s)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('replay', 'snapshot_s', locals()) }
- id: centre_hz
  label: Centre (Hz)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('replay', 'centre_hz', locals()) }
- id: earliest_delay_s
  label: Earliest Delay (s)
  dtype: raw
  hide: ${ thzchannel.blocks.editor.hide_in_part('replay', 'earliest_delay_s', locals()) }
- id: joins
  label: Scenario
  dtype: string
  hide: ${ 'none' if joins else 'part' }
value: ${ thzchannel.blocks.editor.part_value('replay', locals()) }
templates:
  imports: |-
    <% from thzchannel.blocks import editor; editor.assist(id) %>\
    import thzchannel.blocks
  var_make: |-
    <% from thzchannel.blocks import editor %>\
    self.${id} = ${id} = ${ editor.part_code('replay', context.kwargs) }
documentation: |-
  A measured channel, played in place of the model. The file holds the whole channel with its antennas, so leave the places, antennas, paths and air of THz Scenario blank, and THz Channel's Distance and Speed too. The carrier must lie in the measured band.

  This block joins every THz Scenario block in the flowgraph, or those that its field Scenario names. Disable it to take it out. A blank field shows in grey the value that it stands for.

  The fields:

  File: A Touchstone file, a table of gains by frequency or by delay, or a .npy, .npz, .mat or HDF5 file of taps as [snapshot, tap].

  Tx Ports: The Touchstone ports that send, counted from 1. With two ports the default is S21.

  Rx Ports: The Touchstone ports that receive.

  Variable: The name of the taps, in a file of several arrays.

  Tap Spacing (s): The delay from one tap of an array to the next. By default the file must give it.

  Snapshot (s): The time from one snapshot to the next. By default the file must give it. After the last snapshot they repeat, without a step.

  Centre (Hz): The frequency about which taps were taken. By default it is the file's, or else carrier_hz.

  Earliest Delay (s): A delay just before the first path. Measured delays are known only up to a multiple of 1 / (frequency step), and by default they are taken to lie between about 0 and that.
file_format: 1
