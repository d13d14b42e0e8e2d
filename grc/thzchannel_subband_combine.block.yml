# Written by grc/generate. Make changes there.
id: thzchannel_subband_combine
label: Sub-band Combine
category: '[THz Channel]/Stages'
flags: [python]
parameters:
- id: scenario
  label: Scenario
  dtype: raw
  default: '''indoor'''
- id: samp_rate
  label: Sample Rate (S/s)
  dtype: real
  default: samp_rate
- id: channels
  label: Channels
  dtype: int
  default: '1'
  hide: ${ 'part' if channels == 1 else 'none' }
- id: check
  dtype: raw
  hide: all
inputs:
- domain: stream
  dtype: complex
  vlen: ${ thzchannel.blocks.editor.vector_length('channels', locals()) }
outputs:
- domain: stream
  dtype: complex
  multiplicity: ${ channels }
templates:
  imports: |-
    <% from thzchannel.blocks import editor; editor.assist(id) %>\
    import thzchannel.blocks
  make: |-
    <% from thzchannel.blocks import editor %>\
    thzchannel.blocks.subband_combine(
        ${ editor.arguments_code(context.kwargs, 'scenario samp_rate channels') }
    )
documentation: |-
  The sum over sub-bands: puts each back in its place and adds them.

  in (complex vector): sub-bands × Channels.

  out (complex): Channels streams at the full rate.

  A vector holds sub-bands × channels, lowest sub-band first, with the channel changing fastest. Each sub-band is mixed to its centre and decimated by the largest whole number that leaves twice its width. Give every stage the same Scenario and Sample Rate, which is the full rate in S/s. There are no message ports.

  Scenario: the ID of a THz Scenario block, or a preset's name or a file's path in quotes.
file_format: 1
