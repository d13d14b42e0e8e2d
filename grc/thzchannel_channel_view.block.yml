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
  What one link is doing: its level over time, and each ray's gain against its true delay, its Doppler shift and the azimuths at which it leaves and arrives. The gains include antennas and beams, and the beams in use are drawn behind the rays. The heading has the channel's time, the distance and the SNR. The frequency response appears once the band is wide enough for it not to be flat.

  truth (message): connect it to the truth port of one THz Channel or THz Network. Of a network it draws that block's Truth Link. If the messages come from another process, the rays are left out.

  The level has one point for each message. That block's Truth tab sets their Interval, in channel time, so shorten it to see fast fades, or where a throttle slows the channel down.

  History: the number of messages that the level spans, up to 1,000.

  Rx Port, Tx Port: the pair whose rays and response are drawn. For THz Channel, the level and the SNR are those of all ports. For THz Network they are this pair's, and the SNR is an SINR: all else that reaches the receive port interferes.

file_format: 1
