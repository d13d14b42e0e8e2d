# Written by grc/generate. Make changes there.
id: thzchannel_noise
label: Noise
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
- id: noise
  label: SNR
  dtype: enum
  options: [snr, thermal, 'off']
  option_labels: [Fixed for any starting distance, From the link budget, No noise]
  hide: ${ 'part' if noise == 'snr' else 'none' }
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: '20'
  hide: ${ 'none' if noise == 'snr' else 'all' }
- id: signal_power
  label: Input Power
  dtype: real
  default: '1.0'
  hide: ${ 'all' if noise == 'off' else 'part' }
- id: seed
  label: Seed
  dtype: int
  default: '1'
- id: noise_seed
  label: Noise Seed
  dtype: raw
  hide: ${ 'all' if noise == 'off' else 'part' if noise_seed is None else 'none' }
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
- id: outputs
  label: Outputs
  dtype: int
  default: '1'
  hide: part
- id: check
  dtype: raw
  hide: all
inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ outputs }
outputs:
- domain: stream
  dtype: complex
  multiplicity: ${ outputs }
templates:
  imports: |-
    <% from thzchannel.blocks import editor; editor.assist(id) %>\
    import thzchannel.blocks
  make: |-
    <% from thzchannel.blocks import editor %>\
    thzchannel.blocks.noise(
    % if noise == 'snr':
        snr_db=${snr_db},
    % elif noise == 'thermal':
        thermal_noise=True,
    % endif
        level='${level}',
        reverse=${reverse},
        ${ editor.arguments_code(context.kwargs, 'scenario samp_rate signal_power seed noise_seed outputs') }
    )
  callbacks:
  - set_snr_db(${ snr_db if noise == 'snr' else None })
documentation: |-
  n(t): white Gaussian noise that never repeats, independent between ports. Put it after Sub-band Combine.

  in, out (complex): one stream for each receive port, at the full Sample Rate in S/s. There are no message ports.

  SNR: Input Power, the mean |x|² that you send, over the noise power per sample and port, at the reference level. That is the link's gain at the start, before fading, shadowing and blockage. From the link budget, it follows the distance, the carrier, the antennas and the scenario's [budget] table. A fixed SNR is the same at any starting distance, and is what a saved flowgraph gets if it names no choice. The noise stays the same through fades.

  Noise Seed: blank follows Seed. Blocks with the same one add the same noise.

  SNR (dB) follows a slider while running.

  Level: the same as in Sub-band Channel.

  Scenario: the ID of a THz Scenario block, or a preset's name or a file's path in quotes.
file_format: 1
