# Written by grc/generate. Make changes there.
id: thzchannel_receive_combiner
label: Receive Combiner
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
  vlen: ${ thzchannel.blocks.editor.vector_length('rx', locals()) }
outputs:
- domain: stream
  dtype: complex
  vlen: ${ thzchannel.blocks.editor.vector_length('rx_ports', locals()) }
templates:
  imports: |-
    <% from thzchannel.blocks import editor; editor.assist(id) %>\
    import thzchannel.blocks
  make: |-
    <% from thzchannel.blocks import editor %>\
    thzchannel.blocks.receive_combiner(
        reverse=${reverse},
        ${ editor.arguments_code(context.kwargs, 'scenario samp_rate seed') }
    )
documentation: |-
  W_R(t), conjugated: the scenario's receive beams, with the weights of each sub-band's centre. Put it after a Sub-band Channel that is set to Elements.

  in (complex vector): sub-bands × receive elements.

  out (complex vector): sub-bands × receive ports.

  A vector holds sub-bands × channels, lowest sub-band first, with the channel changing fastest. Each sub-band is mixed to its centre and decimated by the largest whole number that leaves twice its width. Give every stage the same Scenario and Sample Rate, which is the full rate in S/s. There are no message ports.

  The limit is 256 elements at an end, and 16,384 for sub-bands × inputs × outputs. Beyond that, and for live control, use THz Channel.

  Scenario: the ID of a THz Scenario block, or a preset's name or a file's path in quotes.
file_format: 1
