id: thzchannel_channel_view
label: THz Channel View
category: '[THz Channel]'
flags: [python, need_qt_gui]

parameters:
- id: history
  label: History (messages)
  dtype: int
  default: '300'
- id: rx_port
  label: Rx Port
  dtype: int
  default: '0'
  hide: ${ 'none' if rx_port else 'part' }
- id: tx_port
  label: Tx Port
  dtype: int
  default: '0'
  hide: ${ 'none' if tx_port else 'part' }
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- domain: message
  id: truth

templates:
  imports: |-
    <% from thzchannel.blocks import editor; editor.assist(id) %>\
    import thzchannel.blocks
  make: |-
    thzchannel.blocks.channel_view(history=${history}, rx_port=${rx_port}, tx_port=${tx_port})
    ${ (gui_hint() or '%s') % ('self.%s.widget()' % id) }

documentation: |-
  Four plots of what the channel is doing: its response over frequency, its delay profile, and its level and SNR over time.

  truth (message): connect it to the truth port of one THz Channel or THz Network. Of a network it draws that block's Truth Link, and names it in each title.

  That block's Truth tab sets the detail. A message comes every Interval seconds of channel time, so shorten the Interval to see fast fades, or where a throttle slows the channel down. The delay profile spans Frequencies / Sample Rate seconds, and later echoes wrap round. It separates paths that are about four samples apart.

  History: the number of messages that the level and the SNR span, up to 1,000.

  Rx Port, Tx Port: the pair whose response and delay profile are drawn. For THz Channel, the level and the SNR are those of all ports. For THz Network they are this pair's, and the SNR is an SINR: all else that reaches the receive port interferes.

file_format: 1
