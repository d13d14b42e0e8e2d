# Written by grc/generate. Make changes there.
id: thzchannel_subband_channel
label: Sub-band Channel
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
- id: seed
  label: Seed
  dtype: int
  default: '1'
- id: element_level
  label: Between
  dtype: enum
  options: ['False', 'True']
  option_labels: [Ports, Elements]
- id: level
  label: Level
  dtype: enum
  options: [normalized, physical]
  option_labels: [Normalized, Physical]
  hide: ${ 'part' if level == 'normalized' else 'none' }
- id: reverse
  label: Direction
  dtype: enum
  options: ['False', 'True']
  option_labels: [Forward, Reverse]
  hide: ${ 'part' if reverse == 'False' else 'none' }
- id: check
  dtype: raw
  hide: all
inputs:
- domain: stream
  dtype: complex
  vlen: ${ thzchannel.blocks.editor.vector_length('tx', locals()) }
outputs:
- domain: stream
  dtype: complex
  vlen: ${ thzchannel.blocks.editor.vector_length('rx', locals()) }
templates:
  imports: |-
    <% from thzchannel.blocks import editor; editor.assist(id) %>\
    import thzchannel.blocks
  make: |-
    <% from thzchannel.blocks import editor %>\
    thzchannel.blocks.subband_channel(
        element_level=${element_level},
        level='${level}',
        reverse=${reverse},
        ${ editor.arguments_code(context.kwargs, 'scenario samp_rate seed') }
    )
documentation: |-
  H_i(t, f): filters each sub-band by its own time-varying channel. Put it after Sub-band Split.

  in (complex vector): sub-bands × transmit ports or elements.

  out (complex vector): sub-bands × receive ports or elements.

  Between: Ports includes the scenario's beams. Elements leaves them to Transmit Beamformer and Receive Combiner, which need the same Seed and Direction.

  The stages leave out the faults in tx.radio and rx.radio. THz Channel applies them.

  Level: Normalized divides by the reference level. Physical keeps the true gain.

  A vector holds sub-bands × channels, lowest sub-band first, with the channel changing fastest. Each sub-band is mixed to its centre and decimated by the largest whole number that leaves twice its width. Give every stage the same Scenario and Sample Rate, which is the full rate in S/s. There are no message ports.

  The limit is 256 elements at an end, and 16,384 for sub-bands × inputs × outputs. Beyond that, and for live control, use THz Channel.

  Scenario: the ID of a THz Scenario block, or a preset's name or a file's path in quotes.
file_format: 1
